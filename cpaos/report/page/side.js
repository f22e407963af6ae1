// The panel beside the map: what became of the tasks, or the one that is selected.
import { byId, element, fill, markOf } from "./dom.js";
import { outcomes, tasks } from "./plan.js";
import { announce, filterTasks, selectTask, state, stepTask, watch } from "./state.js";
import { angleText, capitalised, clockText, counted, durationText, latitudeText, longitudeText } from "./words.js";
import { momentText, numberText, outcomeText, spanText } from "./words.js";

const PANEL_LINES = 18;
const LEAST_LISTED = 5;
const LISTED_NEIGHBOURS = 30;

export function startSide() {
  startOutcomes();
  startSelectionBar();
  const refresh = () => {
    const panel = byId("details");
    const focused = panel.contains(document.activeElement) && document.activeElement.id;
    byId("side").classList.toggle("selected", Boolean(state.task));
    fill(panel, state.task ? taskDetails(state.task) : highlights());
    if (focused !== false) (byId(focused) ?? panel.querySelector("button"))?.focus({ preventScroll: true });
  };
  watch("task filter", refresh);
  refresh();
}

function startOutcomes() {
  const buttons = outcomes.map((outcome) =>
    element(
      "button",
      { "aria-pressed": false, onclick: () => filterTasks({ outcome: state.outcome === outcome ? null : outcome }) },
      markOf(outcome),
      element("span", {}, capitalised(outcome.label)),
      element("b", {}, numberText(outcome.tasks.length)),
      element("progress", {
        value: outcome.tasks.length / tasks.length,
        "aria-hidden": true,
        style: { color: `var(--${outcome.kind})` },
      }),
    ),
  );
  const hint = element("span", { class: "muted" }, tasks.length ? "Click to filter" : "No tasks");
  fill(byId("outcomes"), element("header", {}, element("h2", {}, "Outcomes"), hint), buttons);
  watch("filter", () =>
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", outcomes[at] === state.outcome)),
  );
}

const taskItem = (task, note) =>
  element(
    "li",
    {},
    markOf(task.outcome),
    element("button", { class: "plain", onclick: () => selectTask(task) }, task.label),
    element("span", {}, note),
  );

/** With nothing selected: the tasks that a planner will be asked about first. */
function highlights() {
  const ranked = [...state.shown].sort((a, b) => b.priority - a.priority);
  const [leftOut, imaged] = [ranked.filter((task) => !task.action), ranked.filter((task) => task.action)];
  const room = Math.max(LEAST_LISTED, PANEL_LINES - 2 * outcomes.length);
  const list = (title, listed) => [
    element("header", {}, element("b", {}, title), element("span", { class: "muted" }, "Priority")),
    element(
      "ul",
      {},
      listed.map((task) => taskItem(task, numberText(task.priority))),
    ),
  ];
  const spare = room - (leftOut.length && leftOut.length + 2);
  return [
    ...(leftOut.length ? list("Not imaged", leftOut.slice(0, room)) : []),
    ...(imaged.length && spare > 1 ? list("In the plan", imaged.slice(0, spare)) : []),
  ];
}

function facts(pairs) {
  const known = Object.entries(pairs).filter(([, value]) => value);
  return element(
    "dl",
    {},
    known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
  );
}

function taskDetails(task) {
  const button = (id, text, onclick, style) => element("button", { id, onclick, class: style }, text);
  return [
    element(
      "header",
      {},
      element("h2", {}, task.label),
      button("clear", "Clear", () => selectTask(null), "link"),
    ),
    element("p", { class: "outcome" }, markOf(task.outcome), outcomeText(task)),
    element(
      "div",
      { class: "controls" },
      button("close-in", "Zoom to it", () => announce("close-in")),
      task.action && [
        button("previous", "Previous", () => stepTask(-1, true)),
        button("next", "Next", () => stepTask(1, true)),
      ],
    ),
    facts({
      Task: task.name && task.id,
      Priority: numberText(task.priority),
      Position: task.lat !== null && `${latitudeText(task.lat)}, ${longitudeText(task.lon)}`,
      Duration: durationText(task.duration_s),
      Release: task.release_s !== null && momentText(task.release_s),
      Due: task.due_s !== null && momentText(task.due_s),
      Sensor: task.sensor,
    }),
    ...(task.action
      ? actionDetails(task)
      : [
          element(
            "p",
            { class: "muted" },
            element("code", {}, "cpaos explain"),
            " tells more about a task that is left out.",
          ),
        ]),
  ];
}

function actionDetails(task) {
  const { satellite, orbit, start_s, end_s, roll_deg, pitch_deg, slew_deg, slew_s, shots, schematic } = task.action;
  const others = shots.filter((shot) => shot.task !== task);
  return [
    element("h3", {}, `${capitalised(satellite.mode)} in orbit ${orbit}`),
    facts({
      Time: spanText(start_s, end_s),
      "Roll, pitch": `${angleText(roll_deg)}, ${angleText(pitch_deg)}`,
      "Slew before": `${angleText(slew_deg)} in ${durationText(slew_s)}`,
      Outline: schematic && "schematic",
    }),
    others.length && element("h3", {}, `In the same strip: ${counted(others.length, "other task")}`),
    element(
      "ul",
      {},
      others.slice(0, LISTED_NEIGHBOURS).map((shot) => taskItem(shot.task, clockText(shot.start_s))),
    ),
    others.length > LISTED_NEIGHBOURS &&
      element("p", { class: "muted" }, `and ${numberText(others.length - LISTED_NEIGHBOURS)} more`),
  ];
}

/** While the panel is scrolled out of sight, a bar names the selection and leads back to it. */
function startSelectionBar() {
  let isPanelInView = true;
  const refresh = () => {
    const text = state.task ? `${state.task.label}: ${outcomeText(state.task)}` : "";
    const bar = byId("selection-bar");
    bar.hidden = !text || isPanelInView;
    fill(
      bar,
      element("span", {}, text),
      element("button", { class: "link", onclick: () => announce("close-in") }, "Show on the map"),
    );
    if (byId("spoken").textContent !== text) byId("spoken").textContent = text;
  };
  const follow = (entries) => {
    isPanelInView = entries.at(-1).intersectionRatio >= 0.4;
    refresh();
  };
  new IntersectionObserver(follow, { threshold: 0.4 }).observe(byId("side"));
  watch("task", refresh);
}
