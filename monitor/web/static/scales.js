// Axes: from values to pixels, and where the ticks go.

import { DAY_MS, HOUR_MS, MINUTE_MS, offsetMs } from "./words.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const STEPS_MS = [
  ...[1, 5, 15, 30].map((n) => n * MINUTE_MS),
  ...[1, 3, 6, 12].map((n) => n * HOUR_MS),
  ...[1, 2, 4, 7, 14].map((n) => n * DAY_MS),
];
const STEPS_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12000];
const MOST_DECADES = 7;

export const linear = (from, to, start, end) => (value) => start + ((value - from) / (to - from)) * (end - start);

export function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

export function roundTicks(low, high, most, leastStep = 0) {
  const step = Math.max(roundStep((high - low) / most), leastStep), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => +((first + index) * step).toPrecision(12));
}

/** `kind` is linear, downward, log, or count: logarithmic, but with room for zero. */
export function valueScale(kind, values, bottom, top) {
  if (kind === "downward") return valueScale("linear", values, top, bottom);
  const warp = { linear: (value) => value, log: Math.log10, count: (value) => Math.log10(1 + value) }[kind];
  let [low, high] = extent(values.map(warp).filter(Number.isFinite));
  if (low > high) [low, high] = [0, 1];
  if (kind === "count") [low, high] = [0, Math.max(high, 1.05)];
  if (kind === "log") [low, high] = [Math.max(Math.min(low, Math.floor(high) - 1), high - MOST_DECADES), high];
  const margin = (high - low) * 0.07 || Math.abs(high) * 0.1 || 1;
  const [from, to] = [low - margin, high + margin], place = linear(from, to, bottom, top);
  const decades = () => roundTicks(from, to, 6, 1).map((power) => +`1e${power}`);
  const counts = () => [0, ...(high < 2.2 ? [1, 3, 10, 30, 100] : decades())].filter((value) => warp(value) <= to);
  const ticks = kind === "linear" ? roundTicks(from, to, 6) : kind === "log" ? decades() : counts();
  return { y: (value) => place(Math.max(warp(value) || (value < 0 ? from : 0), from)), ticks };
}

/** As [time, label], at round times of the zone shown. */
export function timeTicks(startMs, endMs, most) {
  const least = (endMs - startMs) / most, [from, to] = [startMs, endMs].map((ms) => ms + offsetMs(ms));
  const step = STEPS_MS.find((size) => size >= least), walls = [];
  if (step) {
    for (let wall = Math.ceil(from / step) * step; wall <= to; wall += step) walls.push(wall);
  } else {
    const months = STEPS_MONTHS.find((size) => size * 30 * DAY_MS >= least) ?? STEPS_MONTHS.at(-1);
    const year = Math.floor(new Date(from).getUTCFullYear() / (months / 12)) * (months / 12);
    const start = (index) => new Date(0).setUTCFullYear(Math.round(year), index * months, 1);
    for (let index = 0; start(index) <= to; index++) if (start(index) >= from) walls.push(start(index));
  }
  return walls.map((wall) => {
    const date = new Date(wall), month = MONTHS[date.getUTCMonth()];
    const day = step ? `${date.getUTCDate()} ${month}` : date.getUTCMonth() ? month : String(date.getUTCFullYear());
    return [wall - offsetMs(wall - offsetMs(wall)), wall % DAY_MS ? date.toISOString().slice(11, 16) : day];
  });
}
