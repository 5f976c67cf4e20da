// Numbers and times as people read them.

export const MINUTE_MS = 60e3, HOUR_MS = 60 * MINUTE_MS, DAY_MS = 24 * HOUR_MS;
export const zone = { isUtc: false };

export const count = (value) => value.toLocaleString("en-US");

export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export function number(value, digits = 2) {
  return Math.abs(value) >= 10 ** (digits - 1) ? count(Math.round(value)) : String(+value.toPrecision(digits));
}

/** To one decimal, and never "-0.0". */
export const tenths = (value) => (+value.toFixed(1) || 0).toFixed(1);

/** Never 0% or 100%, which no model can claim. */
export function percent(chance) {
  if (chance < 0.001) return "under 0.1%";
  if (chance > 0.99) return "over 99%";
  return `${(100 * chance).toFixed(chance < 0.01 ? 1 : 0)}%`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600)} h` : `${number(seconds / 86400)} days`;
}

export const ago = (seconds) => `${duration(seconds)} ago`;

/** A feed can be on time and still be slow: JMA's daily list comes up to two days late. */
export const isDelayed = (result) => result?.age_s > (6 * HOUR_MS) / 1e3;

export function horizon(text) {
  const [, size, unit] = text.match(/^([\d.]+)([mhdw])$/) ?? [];
  return unit ? plural(+size, { m: "minute", h: "hour", d: "day", w: "week" }[unit]) : text;
}

export const offsetMs = (ms) => (zone.isUtc ? 0 : -new Date(ms).getTimezoneOffset() * MINUTE_MS);

/** The offset at that time, which summer time changes. */
export function zoneLabel(ms) {
  const minutes = Math.round(Math.abs(offsetMs(ms)) / MINUTE_MS);
  const rest = minutes % 60 ? `:${String(minutes % 60).padStart(2, "0")}` : "";
  return minutes ? `UTC${offsetMs(ms) > 0 ? "+" : "−"}${Math.floor(minutes / 60)}${rest}` : "UTC";
}

export const zoneName = () => (zone.isUtc ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone);

export function wallTime(moment, withSeconds = false) {
  const ms = new Date(moment).getTime();
  return new Date(ms + offsetMs(ms)).toISOString().slice(0, withSeconds ? 19 : 16).replace("T", " ");
}

export const time = (moment, withSeconds) => `${wallTime(moment, withSeconds)} ${zoneLabel(new Date(moment).getTime())}`;

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

export const expected = (forecast) => `${forecast.bounded ? "at least " : ""}${number(forecast.mean)}`;

export const range = (forecast) =>
  `${count(forecast.lower)} to ${count(forecast.upper)}${forecast.bounded ? " or more" : ""}`;

/** For each `activity`: its tone, its word in the list, and its answer on the region's page. */
export const ACTIVITY = {
  swarm: ["bad", "Swarm", "Yes: a swarm"],
  unknown: ["stale", "Unknown", "Unknown"],
  easing: ["warn", "Easing", "A swarm is easing"],
  possible: ["warn", "Possible swarm", "Possibly"],
  slip: ["warn", "Slow slip", "Slow slip, but no swarm"],
  quiet: ["good", "No sign", "No sign of it"],
};
