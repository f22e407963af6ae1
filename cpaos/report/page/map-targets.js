// The targets on the map, their names, and the selected one. Outcomes differ in shape as well as in colour.
import { clamp } from "./dom.js";
import { strokeShapes } from "./map-earth.js";
import { nadirAt, paintFootprint, trackLines } from "./map-work.js";
import { orbitSpan, tasks } from "./plan.js";
import { placeAt, smoothLine } from "./sphere.js";
import { state } from "./state.js";
import { fitted, font } from "./surface.js";
import { colour } from "./theme.js";

const PICK_PX = 8;
const MOST_NAMES = 45;
const MOST_SPOTS_FOR_NAMES = 600;
const CORNERS = {
  missed: [
    [0, -1.35],
    [1.25, 0.9],
    [-1.25, 0.9],
  ],
  broken: [
    [0, -1.7],
    [1.7, 0],
    [0, 1.7],
    [-1.7, 0],
  ],
};

for (const task of tasks) task.place = task.lat === null ? null : placeAt(task.lon, task.lat);

function paintMark(context, kind, x, y, radius) {
  context.beginPath();
  if (kind in CORNERS) for (const [right, down] of CORNERS[kind]) context.lineTo(x + right * radius, y + down * radius);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
  if (kind === "unreachable") context.stroke();
  else context.fill();
}

const spotsIn = (view, margin) =>
  state.shown.flatMap((task) => (task.place && view.shows(task.place, margin) ? { task, x: view.x, y: view.y } : []));

/** Marks shrink as they crowd, rarer kinds lie on top, and a mark that its like would hide is skipped. */
export function paintTargets(context, view) {
  const spots = spotsIn(view, -4);
  const radius = clamp((9.5 * Math.min(view.scale, 30) ** 0.15) / Math.max(spots.length, 1) ** 0.3, 0.8, 3.6);
  const kinds = [...Map.groupBy(spots, ({ task }) => task.outcome.kind)].sort(([, a], [, b]) => b.length - a.length);
  for (const [kind, ofKind] of kinds) {
    const taken = new Set();
    context.fillStyle = context.strokeStyle = colour(kind);
    context.lineWidth = radius > 2 ? 1.2 : 0.9;
    for (const { x, y } of ofKind) {
      const cell = Math.round(x / radius) + 16384 * Math.round(y / radius);
      if (taken.has(cell)) continue;
      taken.add(cell);
      paintMark(context, kind, x, y, kind === "imaged" ? radius : Math.max(radius * 1.1, 1.8));
    }
  }
  if (spots.length < MOST_SPOTS_FOR_NAMES) paintNames(context, view, spots);
}

function paintName(context, text, x, y) {
  Object.assign(context, { strokeStyle: colour("land"), fillStyle: colour("ink"), lineWidth: 3, lineJoin: "round" });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/** The most important first, and only where a name hides nothing else. Serial numbers show only close up. */
function paintNames(context, view, spots) {
  const boxes = [];
  const named = spots.filter(({ task }) => task.name || !/\d/.test(task.id) || spots.length < 2 * MOST_NAMES);
  for (const { task, x, y } of named.sort((a, b) => b.task.priority - a.task.priority)) {
    const text = fitted(context, task.label, 140);
    const [left, right] = [x + 7, x + 7 + context.measureText(text).width];
    const hidesName = boxes.some((box) => Math.abs(box.y - y) < 16 && box.left < right + 8 && left < box.right + 8);
    const hidesMark = spots.some((spot) => Math.abs(spot.y - y) < 8 && spot.x > left - 2 && spot.x < right + 3);
    if (hidesName || hidesMark || right > view.width || y < 8 || y > view.height - 22) continue;
    paintName(context, text, left, y);
    if (boxes.push({ left, right, y }) === MOST_NAMES) return;
  }
}

/** The selected task, its footprint, its orbit's track, and the line from where the satellite is as it starts. */
export function paintSelection(context, view) {
  const { action, place, start_s, outcome, label } = state.task;
  if (action) paintPass(context, view, action, place, nadirAt(action.satellite, start_s));
  if (!place || !view.shows(place, -10)) return;
  const { x, y } = view;
  context.beginPath();
  context.arc(x, y, 9, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: colour("card"), strokeStyle: colour("ink"), lineWidth: 2 });
  context.fill();
  context.stroke();
  Object.assign(context, { fillStyle: colour(outcome.kind), strokeStyle: colour(outcome.kind), lineWidth: 1.5 });
  paintMark(context, outcome.kind, x, y, 3.8);
  paintFlag(context, view, label, x, y);
}

function paintPass(context, view, action, place, nadir) {
  const { satellite } = action;
  strokeShapes(context, view, trackLines(satellite, ...orbitSpan(satellite, action.orbit)), satellite.colour, 1.8);
  paintFootprint(context, view, action, { fill: 0.14, edge: 1, width: 2.2 });
  if (!nadir) return;
  context.setLineDash([2, 3]);
  if (place) strokeShapes(context, view, [smoothLine([nadir, place])], "ink", 1.2);
  context.setLineDash([]);
  if (!view.shows(nadir)) return;
  const { x, y } = view;
  context.fillStyle = colour("ink");
  for (const [left, top, width, height] of [
    [-3, -4, 6, 8],
    [-11, -2.5, 7, 5],
    [4, -2.5, 7, 5],
  ]) {
    context.fillRect(x + left, y + top, width, height);
  }
}

function paintFlag(context, view, label, x, y) {
  context.font = font(12, 600);
  const text = fitted(context, label, 240);
  const width = context.measureText(text).width + 14;
  const left = x + 9 + width < view.width ? x + 9 : x - 9 - width;
  context.beginPath();
  context.roundRect(left, y - 11, width, 22, 6);
  context.fillStyle = colour("ink");
  context.fill();
  context.fillStyle = colour("card");
  context.fillText(text, left + 7, y + 0.5);
}

export function targetNear(view, x, y) {
  let [nearest, least] = [null, PICK_PX ** 2];
  for (const task of state.shown) {
    if (!task.place || !view.shows(task.place)) continue;
    const apart = (view.x - x) ** 2 + (view.y - y) ** 2;
    if (apart < least) [nearest, least] = [task, apart];
  }
  return nearest;
}
