// What the reader has chosen. Views change it only through here, and so stay in step.
import { plan, satellites, takenInOrder, tasks } from "./plan.js";

export const state = {
  task: null,
  satellite: satellites.find((satellite) => satellite.actions.length) ?? satellites[0],
  outcome: null,
  query: "",
  /** The tasks that pass the two filters above. */
  shown: tasks,
  /** What the timeline spans. The map draws the tracks and strips of that time. */
  span_s: [0, plan.horizon_s],
};

const changes = new EventTarget();
export const announce = (topic) => changes.dispatchEvent(new Event(topic));

/** Topics: task, satellite, filter, span, theme, and close-in for a request to zoom to the selected task. */
export function watch(topics, listener) {
  for (const topic of topics.split(" ")) changes.addEventListener(topic, () => listener());
}

export function selectTask(task) {
  state.task = task;
  if (task?.action) selectSatellite(task.action.satellite);
  announce("task");
}

export function selectSatellite(satellite) {
  state.satellite = satellite;
  announce("satellite");
}

/** Select the task that is imaged after (1) or before (−1) the selected one, by the same satellite if `inLane`. */
export function stepTask(direction, inLane = false) {
  const lane = inLane && state.task?.action?.satellite;
  const order = lane ? takenInOrder.filter((task) => task.action.satellite === lane) : takenInOrder;
  const at = order.indexOf(state.task);
  const next = at < 0 ? order.find((task) => task.start_s >= state.span_s[0]) : order[at + direction];
  if (next) selectTask(next);
}

export function showSpan(from_s, to_s) {
  state.span_s = [from_s, to_s];
  announce("span");
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let searchable;

export function filterTasks({ outcome = state.outcome, query = state.query }) {
  const words = folded(query).split(/\s+/).filter(Boolean);
  if (words.length) {
    searchable ??= tasks.map((task) =>
      folded([task.id, task.name, task.action?.satellite.id, task.outcome.label].join(" ")),
    );
  }
  const matches = (task) => words.every((word) => searchable[task.index].includes(word));
  Object.assign(state, { outcome, query, shown: (outcome?.tasks ?? tasks).filter(matches) });
  announce("filter");
}
