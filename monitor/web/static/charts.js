// The charts against time: magnitudes, and whatever panels the server sends.

import { html, svg } from "./dom.js";
import { Frame, circle, figure, key, point } from "./frame.js";
import { linear, roundTicks } from "./scales.js";
import { count, number, tenths, time } from "./words.js";

const REACH_PX = 14;
const COLOURS = 5;

export const eventsOf = (history, series) =>
  history[series].rows.map((row) => Object.fromEntries(history.event_columns.map((name, index) => [name, row[index]])));

export const radius = (magnitude, least) => Math.min(Math.max(2.2 * 1.45 ** ((magnitude ?? least) - least), 1.3), 14);

export const describeEvent = (event) => [
  html("b", event.magnitude === null ? "No magnitude" : `M${tenths(event.magnitude)}`, event.kind !== "earthquake" && ` (${event.kind})`),
  time(event.time_ms, true),
  event.depth_km !== null && `${number(event.depth_km)} km deep`,
  event.place,
];

export function nearest(items, distance) {
  const best = items.reduce((one, other) => (distance(other) < distance(one) ? other : one), items[0]);
  return best && distance(best) <= REACH_PX ? best : null;
}

export function magnitudeChart(setting, least, height) {
  const { history } = setting, { total, counts, rows } = history.events;
  const [counted, others] = ["events", "other_events"].map((series) =>
    eventsOf(history, series).filter(({ magnitude }) => magnitude !== null));
  const all = [...counted, ...others];
  const frame = new Frame(setting, height, "linear", [least, least + 2, ...all.map((event) => event.magnitude)], history.catalog);
  const dots = (events, kind) =>
    svg("path", { class: kind, d: events.map((e) => circle(frame.x(e.time_ms), frame.y(e.magnitude), radius(e.magnitude, least))).join("") });

  const sumY = linear(0, Math.max(total, 4) * 1.05, frame.bottom, frame.top);
  const binX = linear(0, counts.length, frame.x(history.from_ms), frame.right);
  let sum = 0;
  const steps = counts.map((size, bin) => (size ? `H${binX(bin + 0.5).toFixed(1)}V${sumY((sum += size)).toFixed(1)}` : ""));
  const running = svg("path", { class: "line running", d: `M${point(binX(0), sumY(0))}${steps.join("")}H${frame.right}` });
  const sums = roundTicks(0, Math.max(total, 4), 4, 1).map((value) =>
    svg("text", { class: "running", x: frame.right + 6, y: sumY(value) + 4 }, value < 1e4 ? count(value) : `${value / 1e3}k`));

  const drawing = frame.draw("Magnitude against time", running, [dots(others, "minor"), dots(counted, "quakes"), sums], (x, y) => {
    const event = nearest(all, (e) => Math.hypot(frame.x(e.time_ms) - x, frame.y(e.magnitude) - y));
    return event && describeEvent(event);
  });
  const isThinned = rows.length < total || history.other_events.rows.length < history.other_events.total;
  return figure(
    "Earthquakes",
    "magnitude",
    [key("quakes", `M${least}+`), others.length > 0 && key("minor", "not counted"), key("running", "running total"), frame.keys],
    drawing,
    `${count(total)} of M${least} or more in this range.${isThinned ? " Where they crowd, only the largest are drawn; the total counts all." : ""}`,
  );
}

/** Cut where rows are missing, so that no line bridges a time when nothing was computed. */
function unbroken(points, history) {
  const spacings = points.slice(1).map(([first], index) => first - points[index][1]).sort((a, b) => a - b);
  const usual = spacings[Math.floor(spacings.length * 0.9)] ?? 0;
  const longest = 5 * Math.max(usual, history.step_s * 1e3, (history.to_ms - history.from_ms) / history.events.counts.length);
  const runs = [];
  points.forEach((here, index) => (index && here[0] - points[index - 1][1] <= longest ? runs.at(-1).push(here) : runs.push([here])));
  return runs;
}

function line(run, { x, y }) {
  let previous = run[0][2];
  const corners = run.flatMap(([first, last, least, greatest]) => {
    const [enter, leave] = previous > (least + greatest) / 2 ? [greatest, least] : [least, greatest];
    previous = leave;
    return [point(x(first), y(enter)), point(x(last), y(leave))];
  });
  return `M${corners.join("L")}`;
}

const hasBand = ([, , , , lower, upper]) => lower !== null && upper !== null;

function band(run, { x, y }) {
  const edge = (column) => run.filter(hasBand).flatMap((row) => [0, 1].map((end) => point(x(row[end]), y(row[column]))));
  return run.some(hasBand) ? `M${[...edge(5), ...edge(4).reverse()].join("L")}z` : "";
}

function drawTrace({ points, as_points: asPoints }, colour, frame) {
  const { x, y } = frame, path = (kind, parts) => svg("path", { class: `${kind} ${colour}`, d: parts.join("") });
  if (!asPoints) {
    const runs = unbroken(points, frame.history);
    return [path("band", runs.map((run) => band(run, frame))), path("line", runs.map((run) => line(run, frame)))];
  }
  return [
    path("whisker", points.filter(hasBand).map((row) => `M${point(x(row[0]), y(row[4]))}V${y(row[5]).toFixed(1)}`)),
    path("dots", points.flatMap((row) => [...new Set(row.slice(2, 4))].map((value) => circle(x(row[0]), y(value), 2)))),
  ];
}

export function panelChart(setting, panel) {
  const traces = panel.traces.map((trace, index) => ({ ...trace, colour: `trace-${index % COLOURS}` })).filter(({ points }) => points.length);
  const values = traces.flatMap(({ points }) => points.flatMap((row) => row.slice(2))).filter((value) => value !== null);
  const frame = new Frame(setting, 150, panel.scale, values, panel.feed);
  const drawn = (asPoints) => traces.filter((trace) => trace.as_points === asPoints).reverse().map((trace) => drawTrace(trace, trace.colour, frame));
  const empty = !traces.length && svg("text", { x: setting.width / 2, y: 80, "text-anchor": "middle" }, "Nothing in this time range");
  if (empty) frame.ticks = [];

  const drawing = frame.draw(panel.title, drawn(false), [drawn(true), empty], (x, _, inGap) => {
    const found = traces
      .map((trace) => [trace, nearest(trace.points, ([first]) => Math.abs(frame.x(first) - x))])
      .filter(([trace, row]) => row && (trace.as_points || !inGap));
    const between = (low, high) => [...new Set([number(low, 3), number(high, 3)])].join(" to ");
    const lines = found.map(([{ label }, row]) =>
      [`${label}: `, html("b", between(row[2], row[3])), hasBand(row) && ` (95%: ${between(row[4], row[5])})`]);
    return found.length ? [time(found[0][1][0]), ...lines.map((parts) => html("span", parts))] : null;
  });
  const keys = traces.map(({ label, colour, as_points: asPoints }) => key(`${colour}.${asPoints ? "dots" : "line"}`, label));
  const node = figure(panel.title, panel.unit, [keys, frame.keys], drawing, panel.caption);
  node.dataset.panel = panel.name;
  return node;
}
