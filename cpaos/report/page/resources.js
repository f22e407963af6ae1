// A row for each satellite, and the chosen one's memory, energy and battery against their limits.
import { Chart, paintCurve } from "./chart.js";
import { byId, clamp, element, fill } from "./dom.js";
import { orbitSpan, plan, satellites } from "./plan.js";
import { selectSatellite, state, watch } from "./state.js";
import { colour } from "./theme.js";
import { roundTicks, timeTicks } from "./ticks.js";
import { durationText, momentText, numberText, percentText, spanText } from "./words.js";

/** The rules' tolerance. */
const ROUNDING = 0.001;
const mostOf = (values) => values.reduce((a, b) => Math.max(a, b));
const leastOf = (values) => values.reduce((a, b) => Math.min(a, b));
const sumOf = (values) => values.reduce((a, b) => a + b, 0);
const shotsOf = (satellite) => satellite.actions.flatMap((action) => action.shots);
const shareText = (part, whole) => percentText(whole ? part / whole : 0);

function peakCell(budget) {
  const most = mostOf(budget.used);
  return most > budget.limit + ROUNDING ? element("span", { class: "over" }, "over") : shareText(most, budget.limit);
}

function lowestCell({ charge_wh, capacity_wh }) {
  const least = leastOf(charge_wh);
  return least < -ROUNDING
    ? element("span", { class: "over" }, "runs out")
    : shareText(Math.max(0, least), capacity_wh);
}

const FLEET_COLUMNS = [
  ["Actions", (satellite) => numberText(satellite.actions.length)],
  ["Tasks", (satellite) => numberText(shotsOf(satellite).length)],
  ["Profit", (satellite) => numberText(sumOf(shotsOf(satellite).map((shot) => shot.task.priority)))],
  ["Imaging", ({ actions }) => durationText(sumOf(actions.map((action) => action.end_s - action.start_s)))],
  ["Peak memory", ({ memory }) => memory && peakCell(memory)],
  ["Peak energy", ({ energy }) => energy && peakCell(energy)],
  ["Lowest charge", ({ battery }) => battery && lowestCell(battery)],
];

export function startResources() {
  const columns = FLEET_COLUMNS.filter(([, cell]) => satellites.some(cell));
  const rows = satellites.map((satellite) => fleetRow(satellite, columns));
  const titles = ["Satellite", ...columns.map(([title]) => title)].map((title) =>
    element("th", { scope: "col" }, title),
  );
  fill(byId("fleet"), element("thead", {}, element("tr", {}, titles)), element("tbody", {}, rows));
  const charts = [new Chart(), new Chart(), new Chart()];
  const none = element("p", { class: "muted" }, "This satellite has no memory, energy or battery limit.");
  fill(
    byId("budgets"),
    charts.map((chart) => chart.figure),
    none,
  );
  const refresh = () => {
    const { satellite } = state;
    const contents = [budgetChart("Memory", satellite.memory), budgetChart("Energy", satellite.energy), batteryChart()];
    charts.forEach((chart, at) => chart.show(contents[at]));
    none.hidden = contents.some(Boolean);
    rows.forEach((row, at) => row.setAttribute("aria-current", at === satellite.index));
    const [row, box] = [rows[satellite.index], byId("fleet").parentElement];
    box.scrollTop = clamp(
      box.scrollTop,
      row.offsetTop + row.offsetHeight - box.clientHeight,
      row.offsetTop - row.offsetHeight,
    );
  };
  watch("satellite task", refresh);
  refresh();
}

function fleetRow(satellite, columns) {
  const swatch = element("i", { class: "key satellite", style: { color: `var(--${satellite.colour})` } });
  const name = element("th", { scope: "row" }, swatch, element("button", { class: "plain" }, satellite.id));
  const cells = columns.map(([, cell]) => element("td", {}, cell(satellite) ?? "–"));
  return element("tr", { onclick: () => selectSatellite(satellite) }, name, cells);
}

const chosenAction = () => (state.task?.action?.satellite === state.satellite ? state.task.action : null);

function budgetChart(name, budget) {
  if (!budget) return null;
  const { satellite } = state;
  const { used, limit } = budget;
  const most = mostOf(used);
  const spent = (orbit) => `${numberText(used[orbit - 1])} of ${numberText(limit)}`;
  const named = chosenAction()?.orbit ?? used.indexOf(most) + 1;
  return {
    title: `${name} of ${satellite.id}, by orbit`,
    summary: `${chosenAction() ? "Selected" : "Peak"}: ${spent(named)} in orbit ${named}`,
    across: [0.4, used.length + 0.6],
    up: [0, Math.max(limit, most)],
    limit: [limit, `limit ${numberText(limit)}`],
    ticks: (count) => roundTicks(1, used.length, 2.5 * count, 1).map((orbit) => [orbit, orbit]),
    tip(value) {
      const orbit = Math.round(value);
      return orbit - 1 in used ? [`Orbit ${orbit}: ${spent(orbit)}`, spanText(...orbitSpan(satellite, orbit))] : null;
    },
    paint(context, x, y) {
      const width = clamp(0.68 * (x(1) - x(0)), 1, 44);
      Object.assign(context, { strokeStyle: colour("ink"), lineWidth: 2 });
      used.forEach((amount, at) => {
        const bar = [x(at + 1) - width / 2, y(amount), width, y(0) - y(amount)];
        context.fillStyle = colour(amount > limit + ROUNDING ? "bad" : satellite.colour);
        context.fillRect(...bar);
        if (chosenAction()?.orbit === at + 1) context.strokeRect(...bar);
      });
    },
  };
}

function batteryChart() {
  const { satellite } = state;
  if (!satellite.battery) return null;
  const { times_s, charge_wh, capacity_wh } = satellite.battery;
  const least = leastOf(charge_wh);
  const lowest_s = times_s[charge_wh.indexOf(least)];
  const chargeAt = (time_s) => {
    const at = Math.min(
      times_s.findLastIndex((each) => each <= time_s),
      times_s.length - 2,
    );
    const share = (time_s - times_s[at]) / (times_s[at + 1] - times_s[at] || 1);
    return charge_wh[at] + share * (charge_wh[at + 1] - charge_wh[at]);
  };
  return {
    title: `Battery of ${satellite.id}, in Wh`,
    summary: `Lowest: ${numberText(least)} Wh at ${momentText(lowest_s)}. Eclipses are shaded.`,
    across: [0, plan.horizon_s],
    up: [Math.min(0, least), capacity_wh],
    limit: [capacity_wh, `capacity ${numberText(capacity_wh)}`],
    ticks: (count) => timeTicks(0, plan.horizon_s, count),
    tip: (time_s) =>
      time_s >= 0 && time_s <= plan.horizon_s ? [`${numberText(chargeAt(time_s))} Wh`, momentText(time_s)] : null,
    paint(context, x, y) {
      const [top, height] = [y(capacity_wh), y(Math.min(0, least)) - y(capacity_wh)];
      Object.assign(context, { fillStyle: colour("eclipse"), globalAlpha: 0.5 });
      for (const [from_s, to_s] of satellite.eclipses_s) context.fillRect(x(from_s), top, x(to_s) - x(from_s), height);
      context.globalAlpha = 1;
      paintCurve(
        context,
        times_s.map((time_s, at) => [x(time_s), y(charge_wh[at])]),
        y(0),
        satellite.colour,
      );
      context.fillStyle = colour(least < -ROUNDING ? "bad" : "muted");
      context.fillRect(x(0), Math.round(y(0)), x(plan.horizon_s) - x(0), 1);
      context.fillStyle = colour("ink");
      if (chosenAction()) context.fillRect(x(state.task.start_s) - 0.75, top, 1.5, height);
    },
  };
}
