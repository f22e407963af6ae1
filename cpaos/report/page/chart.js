// A small chart with axes, a limit and a tip.
import { element, fill, showTip } from "./dom.js";
import { Surface } from "./surface.js";
import { colour } from "./theme.js";
import { roundTicks } from "./ticks.js";
import { numberText } from "./words.js";

export class Chart {
  caption = element("figcaption");
  canvas = element("canvas", { role: "img" });
  figure = element("figure", { hidden: "" }, this.caption, this.canvas);

  constructor() {
    this.surface = new Surface(this.canvas, (...given) => this.paint(...given));
    this.canvas.addEventListener("pointermove", (event) =>
      showTip(this.content.tip(this.valueAt?.(event.offsetX)), event),
    );
    this.canvas.addEventListener("pointerleave", () => showTip(null));
  }

  /**
   * `content` has a title, a summary, the ranges `across` and `up`, ticks(count) as [value, text], a limit as
   * [value, text] or nothing, paint(context, x, y) and tip(value). Without content the chart is hidden.
   */
  show(content) {
    this.content = content;
    this.figure.hidden = !content;
    if (!content) return;
    fill(this.caption, element("b", {}, content.title), element("span", { class: "muted" }, content.summary));
    this.canvas.setAttribute("aria-label", `${content.title}: ${content.summary}`);
    this.surface.repaint();
  }

  paint(context, width, height) {
    const { across, up, limit } = this.content;
    const [low, high] = up[1] > up[0] ? up : [up[0], up[0] + 1];
    const levels = roundTicks(low, high, Math.max(5, height / 45));
    const left = Math.max(44, ...levels.map((level) => context.measureText(numberText(level)).width + 10));
    const [right, top, bottom] = [width - 8, 16, height - 20];
    const x = (value) => left + ((value - across[0]) / (across[1] - across[0])) * (right - left);
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    this.valueAt = (at) => across[0] + ((at - left) / (right - left)) * (across[1] - across[0]);
    context.textAlign = "right";
    for (const level of levels) {
      context.fillStyle = colour("line");
      context.fillRect(left, Math.round(y(level)), right - left, 1);
      context.fillStyle = colour("muted");
      context.fillText(numberText(level), left - 8, y(level));
    }
    context.textAlign = "center";
    for (const [value, text] of this.content.ticks((right - left) / 70)) {
      context.fillText(text, Math.min(x(value), width - context.measureText(text).width / 2), bottom + 12);
    }
    this.content.paint(context, x, y);
    if (!limit) return;
    Object.assign(context, { strokeStyle: colour("ink"), fillStyle: colour("ink"), lineWidth: 1, textAlign: "right" });
    context.setLineDash([5, 3]);
    context.stroke(new Path2D(`M${left} ${Math.round(y(limit[0])) + 0.5}H${right}`));
    context.fillText(limit[1], right, y(limit[0]) - 8);
  }
}

/** A line through [x, y] points, and a tint from it to `floor`. */
export function paintCurve(context, points, floor, name) {
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  Object.assign(context, { strokeStyle: colour(name), fillStyle: colour(name), lineWidth: 1.75, lineJoin: "round" });
  context.stroke();
  context.lineTo(points.at(-1)[0], floor);
  context.lineTo(points[0][0], floor);
  context.globalAlpha = 0.12;
  context.fill();
  context.globalAlpha = 1;
}
