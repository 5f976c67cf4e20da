// A region's relocated events in plan and in section, and its latest mechanisms.

import { beachBall } from "./ball.js";
import { card, html, svg } from "./dom.js";
import { figure, point } from "./frame.js";
import { ageKeys, dotsByAge, pointing } from "./map.js";
import { extent, linear, roundTicks } from "./scales.js";
import { sentence, tenths, time } from "./words.js";

const LEFT = 40, BOTTOM = 36;
const LEAST_KM = 0.5;

/** Kilometres are of one length along both axes, so that dips and strikes are true. */
function view(history, events, [width, height], { label, across, down, sign, axis, lineAzimuth }) {
  const [right, bottom] = [width - 2, height - BOTTOM];
  const [[west, east], [low, high]] = [across, down].map((name) => extent(events.map((event) => event[name])));
  const perPixel = 1.15 * Math.max((east - west) / (right - LEFT), Math.max(high - low, LEAST_KM) / bottom);
  const ends = (from, to, pixels) => [-1, 1].map((side) => (from + to + side * perPixel * pixels) / 2);
  const [xs, ys] = [ends(west, east, right - LEFT), ends(low, high, bottom)];
  const x = linear(...xs, LEFT, right), y = linear(...ys, ...(sign > 0 ? [0, bottom] : [bottom, 0]));
  const columns = roundTicks(...ends(west, east, right - LEFT - 20), (right - LEFT) / 50);
  const rows = roundTicks(...ends(low, high, bottom - 12), bottom / 40);
  const grid = [...rows.map((v) => `M${point(LEFT, y(v))}H${right}`), ...columns.map((v) => `M${point(x(v), 0)}V${bottom}`)];
  const place = (event) => [x(event[across]), y(event[down])];
  const [least] = extent(events.map(({ magnitude }) => magnitude ?? Infinity));
  const turn = (lineAzimuth * Math.PI) / 180;
  const lineEnd = (km) => point(x(km * Math.sin(turn)), y(km * Math.cos(turn)));
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label, ...pointing(width, events, place) },
    svg("path", { class: "grid", d: grid.join("") }),
    rows.map((v) => svg("text", { x: LEFT - 4, y: y(v) + 4, "text-anchor": "end" }, String(v))),
    columns.map((v) => svg("text", { x: x(v), y: bottom + 14, "text-anchor": "middle" }, String(v))),
    svg("text", { x: (LEFT + right) / 2, y: height - 4, "text-anchor": "middle" }, axis),
    dotsByAge(history, events, place, Number.isFinite(least) ? least : 0, 0.8),
    lineAzimuth !== undefined && svg("path", { class: "outline", d: `M${extent(events.map((e) => e.along_km)).map(lineEnd).join("L")}` }),
  );
}

function mechanisms(latest) {
  const ball = (each) => html(
    "div",
    { title: `Strike ${Math.round(each.strike)}°, dip ${Math.round(each.dip)}°, rake ${Math.round(each.rake)}°` },
    beachBall(each),
    html("p", html("b", each.magnitude === null ? "" : `M${tenths(each.magnitude)} `), each.source === "picks" ? `grade ${each.grade}` : each.source),
    html("p.note", time(each.time_ms)),
  );
  return card(
    "Latest mechanisms",
    html("div.balls", latest.map(ball)),
    html("p.note", latest.length ? "Lower hemisphere, north up, compressions filled. A is the best grade." : "None in this time range."),
  );
}

export function relocatedCards(history, width) {
  const { relocated: scene } = history;
  if (!scene) return [];
  if (!scene.rows) return [card("Relocated events", html("p.note", "None in this time range.")), mechanisms(scene.mechanisms)];
  const events = scene.rows.map((row) => ({ kind: "earthquake", ...Object.fromEntries(scene.columns.map((name, index) => [name, row[index]])) }));
  const size = [width, Math.min(width, 340)], [latitude, longitude] = scene.centre.map((degrees) => degrees.toFixed(4));
  const plan = { label: "Map of relocated events", across: "east_km", down: "north_km", sign: -1, axis: `km east and north of ${latitude}°, ${longitude}°`, lineAzimuth: scene.azimuth };
  const section = { label: "Depth section", across: "along_km", down: "depth_km", sign: 1, axis: `km toward ${Math.round(scene.azimuth)}°` };
  return [
    figure("Relocated events", "", ageKeys(history), view(history, events, size, plan), sentence(scene.caption)),
    figure("Depth section", "km", [], view(history, events, size, section), "The same events, along the dashed line. Nothing is stretched."),
    mechanisms(scene.mechanisms),
  ];
}
