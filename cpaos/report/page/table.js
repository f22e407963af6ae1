// The table of tasks. Only the rows in view exist, so its size does not matter.
import { byId, clamp, element, fill, markOf } from "./dom.js";
import { outcomes, tasks } from "./plan.js";
import { announce, filterTasks, selectTask, state, watch } from "./state.js";
import { angleText, capitalised, counted, momentText, numberText } from "./words.js";

const ROW_PX = 32;
const ROWS_IN_VIEW = 15;
const SPARE_ROWS = 6;
/** Browsers refuse to make an element much taller than this many rows. */
const MOST_ROWS = 500_000;
const collator = new Intl.Collator("en", { numeric: true });
const outcomeCell = (at) => [markOf(outcomes[at]), capitalised(outcomes[at].label)];

/** A column sorts by its value, and shows its text. Rows without a value come last. */
const TASK_COLUMNS = [
  { title: "Task", width: 4, value: (task) => task.id },
  { title: "Name", width: 6, value: (task) => task.name || null },
  { title: "Priority", width: 3, value: (task) => task.priority, text: numberText, style: "number", descends: true },
  { title: "Outcome", width: 8, value: (task) => outcomes.indexOf(task.outcome), text: outcomeCell },
  { title: "Satellite", width: 4, value: (task) => task.action?.satellite.id },
  { title: "Orbit", width: 2, value: (task) => task.action?.orbit, style: "number" },
  { title: "Start", width: 5, value: (task) => task.start_s, text: momentText, style: "number" },
  { title: "Roll", width: 2, value: (task) => task.action?.roll_deg, text: angleText, style: "number" },
  { title: "Pitch", width: 2, value: (task) => task.action?.pitch_deg, text: angleText, style: "number" },
].filter(({ title }) => title !== "Name" || tasks.some((task) => task.name));

export class TaskTable {
  grid = byId("tasks");
  /** The rows that exist, by their tasks. */
  made = new Map();

  constructor() {
    this.heads = TASK_COLUMNS.map((column) => {
      const button = element("button", { class: "plain", onclick: () => this.sortBy(column) }, column.title);
      return element("div", { role: "columnheader", class: column.style }, button);
    });
    fill(byId("task-head"), this.heads);
    this.grid.style.setProperty("--columns", TASK_COLUMNS.map(({ width }) => `minmax(0, ${width}fr)`).join(" "));
    this.grid.addEventListener("scroll", () => this.render());
    this.grid.addEventListener("keydown", (event) => this.press(event));
    startFilters();
    watch("filter", () => this.list());
    watch("task", () => this.reveal());
    this.sortBy(TASK_COLUMNS.find(({ title }) => title === "Start"));
  }

  sortBy(column) {
    this.sign = column === this.column ? -this.sign : column.descends ? -1 : 1;
    this.column = column;
    const values = tasks.map(column.value);
    const compare = (a, b) => {
      if (a == null || b == null) return (a == null) - (b == null);
      return this.sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
    };
    this.sorted = [...tasks].sort((a, b) => compare(values[a.index], values[b.index]) || b.priority - a.priority);
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[TASK_COLUMNS.indexOf(column)].setAttribute("aria-sort", this.sign > 0 ? "ascending" : "descending");
    this.list();
  }

  list() {
    const shown = new Set(state.shown);
    this.rows = this.sorted.filter((task) => shown.has(task)).slice(0, MOST_ROWS);
    const all = counted(tasks.length, "task");
    byId("task-count").textContent =
      this.rows.length < tasks.length ? `${numberText(this.rows.length)} of ${all}` : all;
    byId("task-rows").style.height = `${this.rows.length * ROW_PX}px`;
    this.grid.setAttribute("aria-rowcount", this.rows.length + 1);
    this.grid.scrollTop = 0;
    this.made.clear();
    fill(byId("task-rows"));
    this.render();
  }

  reveal() {
    const top = this.rows.indexOf(state.task) * ROW_PX;
    if (top >= 0) this.grid.scrollTop = clamp(this.grid.scrollTop, top + 2 * ROW_PX - this.grid.clientHeight, top);
    this.render();
  }

  render() {
    const first = Math.max(0, Math.floor(this.grid.scrollTop / ROW_PX) - SPARE_ROWS);
    const inView = this.rows.slice(first, first + ROWS_IN_VIEW + 2 * SPARE_ROWS);
    for (const [task, row] of this.made) if (!inView.includes(task) && this.made.delete(task)) row.remove();
    inView.forEach((task, at) => {
      if (!this.made.has(task)) {
        const row = taskRow(task, first + at);
        this.made.set(task, row);
        if (at) this.made.get(inView[at - 1]).after(row);
        else byId("task-rows").prepend(row);
      }
      this.made.get(task).setAttribute("aria-selected", task === state.task);
    });
    if (inView.includes(state.task)) this.grid.setAttribute("aria-activedescendant", `task-${state.task.index}`);
    else this.grid.removeAttribute("aria-activedescendant");
  }

  press(event) {
    if (event.target !== this.grid) return;
    if (event.key === "Enter") return announce("close-in");
    const moves = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: ROWS_IN_VIEW,
      PageUp: -ROWS_IN_VIEW,
      End: Infinity,
      Home: -Infinity,
    };
    if (!(event.key in moves) || !this.rows.length) return;
    event.preventDefault();
    selectTask(this.rows[clamp(this.rows.indexOf(state.task) + moves[event.key], 0, this.rows.length - 1)]);
  }
}

function taskRow(task, at) {
  const cells = TASK_COLUMNS.map(({ value, text = String, style }) =>
    element("div", { role: "gridcell", class: style }, value(task) != null && text(value(task))),
  );
  const roles = { role: "row", "aria-rowindex": at + 2 };
  const place = { id: `task-${task.index}`, class: "task", style: { top: `${at * ROW_PX}px` } };
  return element("div", { ...roles, ...place, onclick: () => selectTask(task) }, cells);
}

function startFilters() {
  const [choice, search] = [byId("task-outcome"), byId("task-search")];
  const labels = ["All outcomes", ...outcomes.map((outcome) => capitalised(outcome.label))];
  fill(
    choice,
    labels.map((label) => element("option", {}, label)),
  );
  choice.addEventListener("change", () => filterTasks({ outcome: outcomes[choice.selectedIndex - 1] ?? null }));
  search.addEventListener("input", () => filterTasks({ query: search.value }));
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== "ArrowDown") return;
    event.preventDefault();
    byId("tasks").focus();
    byId("task-rows").firstElementChild?.click();
  });
  watch("filter", () => (choice.selectedIndex = outcomes.indexOf(state.outcome) + 1));
}
