// The plan, unpacked from the page's data into records that point at each other.
import { byId } from "./dom.js";

export const plan = JSON.parse(byId("plan-data").textContent);
const KINDS = ["imaged", "broken", "missed", "unreachable"];
const PALETTE_SIZE = 6;

function recordsOf(columns) {
  const keys = Object.keys(columns);
  return (columns[keys[0]] ?? []).map((_, index) => {
    const record = { index };
    for (const key of keys) record[key] = columns[key][index];
    return record;
  });
}

/** Longitudes and latitudes in turn, from whole steps. */
export function unpackPath(steps, perDegree) {
  const sums = [0, 0];
  return steps.map((step, at) => (sums[at % 2] += step) / perDegree);
}

/** Control characters, and those that turn the writing direction, are shown by their codes. */
const legible = (text) =>
  text.replace(
    /[\0-\b\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export const satellites = plan.satellites.map((satellite, index) => ({
  ...satellite,
  index,
  id: legible(satellite.id),
  colour: `satellite-${index % PALETTE_SIZE}`,
  actions: [],
}));

export const tasks = recordsOf(plan.tasks);
for (const outcome of plan.outcomes) outcome.tasks = [];
for (const task of tasks) {
  task.id = legible(task.id);
  task.name = legible(task.name ?? "");
  task.label = task.name || task.id;
  task.action = task.start_s = null;
  task.outcome = plan.outcomes[task.outcome];
  task.outcome.tasks.push(task);
}

export const outcomes = [...plan.outcomes].sort(
  (a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.tasks.length - a.tasks.length,
);

export const actions = recordsOf(plan.actions);
for (const action of actions) {
  action.satellite = satellites[action.satellite];
  action.satellite.actions.push(action);
  action.shots = action.shots.map(([number, start_s]) => ({ task: tasks[number], start_s }));
  for (const { task, start_s } of action.shots) {
    if (!task.action) Object.assign(task, { action, start_s });
  }
}

/** The imaged tasks, as they are taken. */
export const takenInOrder = tasks.filter((task) => task.action).sort((a, b) => a.start_s - b.start_s);

/** The start and end of a satellite's orbit, which counts from 1. */
export const orbitSpan = (satellite, orbit) => [
  satellite.orbit_starts_s[orbit - 1],
  satellite.orbit_starts_s[orbit] ?? plan.horizon_s,
];
