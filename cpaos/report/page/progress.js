// How the search got to its profit, as the schedule records it.
import { Chart, paintCurve } from "./chart.js";
import { byId, element, fill } from "./dom.js";
import { plan } from "./plan.js";
import { colour } from "./theme.js";
import { roundTicks } from "./ticks.js";
import { durationText, numberText } from "./words.js";

export function startProgress() {
  const { stages, other_times_s } = plan.search;
  const row = (name, ...cells) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      cells.map((cell) => element("td", {}, cell)),
    );
  const rows = [
    ...stages.map(({ name, profit, upper_bound, runtime_s }) =>
      row(name, numberText(profit), upper_bound === null ? "–" : numberText(upper_bound), durationText(runtime_s)),
    ),
    ...Object.entries(other_times_s).map(([name, time_s]) => row(name, "", "", durationText(time_s))),
  ];
  const titles = ["Stage", "Profit", "Upper bound", "Time"].map((title) => element("th", { scope: "col" }, title));
  if (rows.length) fill(byId("stages"), element("thead", {}, element("tr", {}, titles)), element("tbody", {}, rows));
  else byId("stages").parentElement.hidden = true;
  const [chart, content] = [new Chart(), progressChart()];
  fill(
    byId("progress"),
    content ? chart.figure : element("p", { class: "muted" }, "The schedule has no history of its search."),
  );
  chart.show(content);
}

function progressChart() {
  const { history, upper_bound, runtime_s } = plan.search;
  const times_s = history.time_s.slice(0, history.profit.length);
  const profits = history.profit.slice(0, times_s.length);
  if (!profits.length) return null;
  const end_s = Math.max(runtime_s, times_s.at(-1), 0.001);
  const least = profits.reduce((a, b) => Math.min(a, b));
  const high = profits.reduce((a, b) => Math.max(a, b), upper_bound ?? least);
  const low = Math.min(least, Math.max(0, least - 0.15 * (high - least || high)));
  const reached_s = times_s[profits.indexOf(profits.at(-1))];
  return {
    title: "Best profit so far",
    summary: `${numberText(profits[0])} at first, ${numberText(profits.at(-1))} after ${durationText(reached_s)}`,
    across: [0, end_s],
    up: [low, high],
    limit: upper_bound === null ? null : [upper_bound, `upper bound ${numberText(upper_bound)}`],
    ticks: (count) => roundTicks(0, end_s, count).map((time_s) => [time_s, `${numberText(time_s)} s`]),
    tip(time_s) {
      const at = times_s.findLastIndex((each) => each <= time_s);
      return at < 0 ? null : [`Profit ${numberText(profits[at])}`, `after ${durationText(times_s[at])}`];
    },
    paint(context, x, y) {
      const steps = profits.flatMap((profit, at) =>
        [times_s[at], times_s[at + 1] ?? end_s].map((time_s) => [x(time_s), y(profit)]),
      );
      paintCurve(context, steps, y(low), "accent");
      context.fillStyle = colour("accent");
      context.beginPath();
      context.arc(x(reached_s), y(profits.at(-1)), 3.5, 0, 2 * Math.PI);
      context.fill();
    },
  };
}
