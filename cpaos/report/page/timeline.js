// The timeline: the span that it shows, its axis, and what a click finds. Only the lanes in view are painted.
import { byId, clamp } from "./dom.js";
import { steer } from "./gestures.js";
import { actions, plan, satellites } from "./plan.js";
import { showSpan, state, watch } from "./state.js";
import { Surface, font } from "./surface.js";
import { colour } from "./theme.js";
import { timeTicks } from "./ticks.js";
import { paintLane } from "./timeline-lane.js";
import { actionTip, angleText, durationText, spanText, taskTip } from "./words.js";

const AXIS_PX = 22;
const LANE_PX = satellites.length > 8 ? 22 : 30;
const TALLEST_PX = 520;
const NEAR_PX = 5;
const SHORTEST_SPAN_S = 10;
const OPENING_SPAN_S = 86400;

/** The span from the first action to the last. In a longer plan, that of the 24 hours with the most actions. */
function workSpan() {
  if (!actions.length) return [0, plan.horizon_s];
  const ordered = [...actions].sort((a, b) => a.start_s - b.start_s);
  let [first, best] = [0, [0, 0]];
  ordered.forEach((action, last) => {
    while (action.start_s - ordered[first].start_s > OPENING_SPAN_S) first++;
    if (last - first > best[1] - best[0]) best = [first, last];
  });
  const busy = ordered.slice(best[0], best[1] + 1);
  const [from_s, to_s] = [busy[0].start_s, busy.reduce((latest, action) => Math.max(latest, action.end_s), 0)];
  const margin_s = Math.max(0.025 * (to_s - from_s), busy[0].slew_s + 10);
  return [Math.max(0, from_s - margin_s), Math.min(plan.horizon_s, to_s + margin_s)];
}

export class Timeline {
  canvas = byId("timeline");
  scroller = byId("lanes");

  constructor() {
    const height = AXIS_PX + satellites.length * LANE_PX;
    this.canvas.style.height = `${Math.min(height, TALLEST_PX)}px`;
    byId("lanes-rest").style.height = `${Math.max(0, height - TALLEST_PX)}px`;
    const surface = new Surface(this.canvas, (...given) => this.paint(...given));
    surface.context.font = font(12, 600);
    this.nameWidth = satellites.reduce((most, { id }) => Math.max(most, surface.context.measureText(id).width), 0);
    steer(this.canvas, this);
    this.scroller.addEventListener("scroll", () => surface.repaint());
    byId("timeline-all").addEventListener("click", () => this.show(0, plan.horizon_s));
    watch("task satellite span", () => surface.repaint());
    watch("task", () => this.reveal());
    watch("close-in", () => this.closeIn());
    this.fit();
  }

  get left() {
    return 42 + Math.min(this.nameWidth, 170, 0.2 * this.canvas.clientWidth);
  }

  get secondsPerPixel() {
    return (state.span_s[1] - state.span_s[0]) / (this.canvas.clientWidth - 16 - this.left);
  }

  timeAt(x) {
    return state.span_s[0] + (x - this.left) * this.secondsPerPixel;
  }

  show(from_s, length_s) {
    const shown_s = Math.min(Math.max(length_s, SHORTEST_SPAN_S), plan.horizon_s);
    const start_s = clamp(from_s, 0, plan.horizon_s - shown_s);
    byId("timeline-span").textContent = spanText(start_s, start_s + shown_s);
    showSpan(start_s, start_s + shown_s);
  }

  fit() {
    const [from_s, to_s] = workSpan();
    this.show(from_s, to_s - from_s);
  }

  pan(dx, dy) {
    this.scroller.scrollTop -= dy;
    this.show(state.span_s[0] - dx * this.secondsPerPixel, state.span_s[1] - state.span_s[0]);
  }

  /** About the pointer, or for keys and buttons about the selected task. */
  zoom(factor, x) {
    const [from_s, to_s] = state.span_s;
    const chosen_s = x === this.canvas.clientWidth / 2 ? state.task?.start_s : null;
    const held_s = chosen_s != null && from_s <= chosen_s && chosen_s <= to_s ? chosen_s : this.timeAt(x);
    const share = Math.max(1 / factor, SHORTEST_SPAN_S / (to_s - from_s));
    this.show(held_s - (held_s - from_s) * share, (to_s - from_s) * share);
  }

  reveal() {
    if (!state.task?.action) return;
    const { start_s, action } = state.task;
    const [from_s, to_s] = state.span_s;
    if (start_s > to_s || action.end_s < from_s) this.show(start_s - (to_s - from_s) / 2, to_s - from_s);
    const top = action.satellite.index * LANE_PX;
    this.scroller.scrollTop = clamp(this.scroller.scrollTop, top + LANE_PX + AXIS_PX - this.canvas.clientHeight, top);
  }

  closeIn() {
    if (!state.task?.action) return;
    const { start_s, end_s } = state.task.action;
    this.show(start_s - 200, end_s - start_s + 400);
  }

  find(x, y) {
    const satellite = satellites[Math.floor((y - AXIS_PX + this.scroller.scrollTop) / LANE_PX)];
    if (!satellite || y < AXIS_PX || x < this.left) return null;
    const time_s = this.timeAt(x);
    const apart = (start_s, end_s) => Math.max(start_s - time_s, time_s - end_s, 0);
    const nearest = (items, distance) => items.reduce((a, b) => (distance(b) < distance(a) ? b : a), items[0]);
    const action = nearest(satellite.actions, (each) => apart(each.start_s, each.end_s));
    if (action && apart(action.start_s, action.end_s) <= NEAR_PX * this.secondsPerPixel) {
      const { task } = action.shots.findLast((shot) => shot.start_s <= time_s) ?? action.shots[0];
      return { task, tip: [taskTip(task)[0], ...actionTip(action)] };
    }
    const slewing = satellite.actions.find(({ start_s, slew_s }) => !apart(start_s - slew_s, start_s));
    if (slewing) return { tip: ["Slew", `${angleText(slewing.slew_deg)} in ${durationText(slewing.slew_s)}`] };
    for (const [name, spans_s] of [
      ["Outage", satellite.outages_s],
      ["Eclipse", satellite.eclipses_s],
    ]) {
      const span_s = spans_s.find((each) => !apart(...each));
      if (span_s) return { tip: [`${name} of ${satellite.id}`, spanText(...span_s)] };
    }
    return null;
  }

  paint(context, width, height) {
    const { left, secondsPerPixel } = this;
    const lane = {
      left,
      right: width - 16,
      height: LANE_PX,
      x: (time_s) => left + (time_s - state.span_s[0]) / secondsPerPixel,
    };
    const scrolled = this.scroller.scrollTop;
    for (const satellite of satellites.slice(
      Math.floor(scrolled / LANE_PX),
      Math.ceil((scrolled + height) / LANE_PX),
    )) {
      paintLane(context, satellite, { ...lane, top: AXIS_PX + satellite.index * LANE_PX - scrolled });
    }
    context.clearRect(0, 0, width, AXIS_PX);
    Object.assign(context, { font: font(11), textAlign: "center", fillStyle: colour("muted") });
    for (const [time_s, text] of timeTicks(...state.span_s, (width - left) / 85)) {
      context.fillText(text, Math.min(lane.x(time_s), width - 22), 8);
      context.fillRect(Math.round(lane.x(time_s)), AXIS_PX - 5, 1, 4);
    }
    const chosen = state.task?.action ? lane.x(state.task.start_s) : -1;
    if (chosen < left || chosen > lane.right) return;
    context.fillStyle = colour("ink");
    context.fill(new Path2D(`M${chosen - 5} ${AXIS_PX - 7}h10l-5 7z`));
    context.globalAlpha = 0.35;
    context.fillRect(chosen - 0.5, AXIS_PX, 1, height);
  }
}
