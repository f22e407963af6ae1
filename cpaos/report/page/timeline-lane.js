// One satellite's row of the timeline. `lane` has its top, its height, its left and right edge, and x(time).
import { state } from "./state.js";
import { fitted, font } from "./surface.js";
import { colour } from "./theme.js";

export function paintLane(context, satellite, lane) {
  paintLaneName(context, satellite, lane);
  context.save();
  context.beginPath();
  context.roundRect(lane.left, lane.top + 1.5, lane.right - lane.left, lane.height - 3, 3);
  context.fillStyle = colour("lane");
  context.fill();
  context.clip();
  context.fillStyle = colour("eclipse");
  for (const span_s of satellite.eclipses_s) fillSpan(context, lane, ...span_s, lane.height);
  for (const span_s of satellite.outages_s) paintOutage(context, lane, ...span_s);
  paintOrbits(context, satellite, lane);
  paintActions(context, satellite, lane);
  if (state.task?.action?.satellite === satellite) paintChosenShot(context, state.task, lane);
  context.restore();
}

/** The left edge and width of a span, cut to near the lane, or nothing if it is outside. */
function extentOf(lane, from_s, to_s, least = 0) {
  const [left, right] = [Math.max(lane.x(from_s), lane.left - 9), Math.min(lane.x(to_s), lane.right + 9)];
  return right < left ? null : [left, Math.max(right - left, least)];
}

function fillSpan(context, lane, from_s, to_s, height, least) {
  const extent = extentOf(lane, from_s, to_s, least);
  if (extent) context.fillRect(extent[0], lane.top + (lane.height - height) / 2, extent[1], height);
}

function paintLaneName(context, satellite, lane) {
  const middle = lane.top + lane.height / 2;
  context.fillStyle = colour(satellite.colour);
  context.beginPath();
  context.roundRect(16, middle - 4.5, 9, 9, 2);
  context.fill();
  context.font = font(12, satellite === state.satellite ? 600 : 400);
  context.fillStyle = colour("ink");
  context.fillText(fitted(context, satellite.id, lane.left - 38), 31, middle + 0.5);
}

function paintOutage(context, lane, from_s, to_s) {
  const [left, width] = extentOf(lane, from_s, to_s, 2) ?? [0, 0];
  context.save();
  context.beginPath();
  context.rect(left, lane.top, width, lane.height);
  context.clip();
  context.beginPath();
  for (let x = left - lane.height; x < left + width; x += 6) {
    context.moveTo(x, lane.top + lane.height);
    context.lineTo(x + lane.height, lane.top);
  }
  context.strokeStyle = colour("bad");
  context.stroke();
  context.restore();
}

function paintOrbits(context, { orbit_starts_s }, lane) {
  context.font = font(9.5);
  context.fillStyle = colour("muted");
  orbit_starts_s.forEach((start_s, at) => {
    const [x, next] = [lane.x(start_s), lane.x(orbit_starts_s[at + 1] ?? Infinity)];
    if (next < lane.left || x > lane.right || next - x < 6) return;
    context.globalAlpha = 0.45;
    if (at) context.fillRect(Math.round(x), lane.top, 1, lane.height);
    context.globalAlpha = 1;
    const left = Math.max(x, lane.left);
    if (next - left > 40 && lane.height > 24) context.fillText(at + 1, left + 4, lane.top + 9);
  });
}

function paintActions(context, satellite, lane) {
  const height = lane.height - 10;
  context.font = font(11);
  context.fillStyle = colour("muted");
  for (const { start_s, slew_s } of satellite.actions) fillSpan(context, lane, start_s - slew_s, start_s, 3);
  for (const action of satellite.actions) {
    const extent = extentOf(lane, action.start_s, action.end_s);
    if (!extent) continue;
    context.fillStyle = colour(action.broken ? "broken" : satellite.colour);
    fillSpan(context, lane, action.start_s, action.end_s, action.broken ? lane.height : height, 1.25);
    if (extent[1] > 24) paintShots(context, action, lane, extent[0] + extent[1]);
  }
}

/** Close up, a notch where each task starts, and its name if there is room. */
function paintShots(context, { shots }, lane, right) {
  context.fillStyle = colour("card");
  shots.forEach(({ task, start_s }, at) => {
    const x = lane.x(start_s);
    const room = (shots[at + 1] ? lane.x(shots[at + 1].start_s) : right) - x - 8;
    if (at) context.fillRect(x, lane.top + lane.height - 10, 1, 5);
    if (room > 30 && x < lane.right)
      context.fillText(fitted(context, task.label, room), x + 4, lane.top + lane.height / 2);
  });
}

function paintChosenShot(context, { start_s, duration_s }, lane) {
  const extent = extentOf(lane, start_s, start_s + duration_s);
  if (!extent) return;
  Object.assign(context, { strokeStyle: colour("ink"), lineWidth: 2 });
  context.strokeRect(extent[0] - 1.5, lane.top + 3, extent[1] + 3, lane.height - 6);
}
