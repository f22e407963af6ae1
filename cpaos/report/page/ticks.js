// Round values for the axes.
import { plan } from "./plan.js";
import { clockText, dayText } from "./words.js";

const DAY_S = 86400;
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

function multiplesWithin(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}

/** At most about `count` values from `low` to `high`, a step of 1, 2 or 5 times a power of ten apart. */
export function roundTicks(low, high, count, leastStep = 0) {
  const rough = Math.max((high - low) / Math.max(count, 1), leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  return multiplesWithin(
    [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= rough),
    low,
    high,
  );
}

/** Round times of day, as [time, text]. Midnight is named by its date. */
export function timeTicks(from_s, to_s, count) {
  const rough_s = (to_s - from_s) / Math.max(count, 1);
  const step_s = TIME_STEPS_S.find((step) => step >= rough_s) ?? DAY_S * Math.ceil(rough_s / DAY_S);
  const epoch_s = plan.start_ms / 1000;
  return multiplesWithin(step_s, epoch_s + from_s, epoch_s + to_s).map((at_s) => [
    at_s - epoch_s,
    at_s % DAY_S ? clockText(at_s - epoch_s).slice(0, step_s < 60 ? 8 : 5) : dayText(at_s - epoch_s),
  ]);
}
