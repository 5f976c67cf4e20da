// Epicentres inside the region's outline. There is no base map, as nothing is loaded from elsewhere.

import { describeEvent, eventsOf, nearest, radius } from "./charts.js";
import { html, showTip, svg } from "./dom.js";
import { circle, figure, key, point } from "./frame.js";
import { extent, linear, roundStep, roundTicks } from "./scales.js";
import { duration } from "./words.js";

const KM_PER_DEGREE = 111.19;
const LEAST_DEGREES = 0.01;
const LEFT = 54, BOTTOM = 22;
// The newest events are those in this last share of the time range, and so on.
const AGES = [["oldest", 1], ["older", 1 / 3], ["newest", 1 / 30]];

const wrap = (degrees) => ((((degrees + 180) % 360) + 360) % 360) - 180;

/** The longitude to centre on, such that a region across the 180th meridian stays in one piece. */
function middle(outline, events) {
  if (outline.length) return extent(outline.map(([, longitude]) => longitude)).reduce((a, b) => a + b) / 2;
  const sum = (part) => events.reduce((total, { longitude }) => total + part((longitude * Math.PI) / 180), 0);
  return (Math.atan2(sum(Math.sin), sum(Math.cos)) * 180) / Math.PI;
}

const dots = (events, kind, place, least, size) =>
  svg("path", { class: kind, d: events.map((event) => circle(...place(event), size * radius(event.magnitude, least))).join("") });

export function dotsByAge({ from_ms: start, to_ms: end }, events, ...look) {
  const ageOf = (event) => (AGES.findLast(([, share]) => end - event.time_ms <= share * (end - start)) ?? AGES[0])[0];
  return AGES.map(([age]) => dots(events.filter((event) => ageOf(event) === age), `quakes ${age}`, ...look));
}

export const ageKeys = ({ from_ms: start, to_ms: end }) =>
  AGES.map(([age, share]) => key(`quakes.${age}`, share < 1 ? `last ${duration((share * (end - start)) / 1e3)}` : "earlier")).reverse();

/** A drawing's listeners, which describe the event under the pointer. `place` gives an event's pixels. */
export function pointing(width, events, place) {
  const tell = (pointer) => {
    const box = pointer.currentTarget.getBoundingClientRect();
    const at = [pointer.clientX - box.left, pointer.clientY - box.top].map((value) => (value * width) / box.width);
    const event = nearest(events, (each) => Math.hypot(...place(each).map((pixel, axis) => pixel - at[axis])));
    showTip(pointer, event && describeEvent(event));
  };
  return { pointermove: tell, pointerdown: tell, pointerleave: (pointer) => showTip(pointer, null) };
}

export function mapChart(history, least, width, height) {
  const [counted, others] = ["events", "other_events"].map((series) =>
    eventsOf(history, series).filter(({ latitude, longitude }) => latitude !== null && longitude !== null));
  const all = [...counted, ...others], centre = middle(history.outline, all);
  for (const event of all) event.longitude = centre + wrap(event.longitude - centre);
  const places = [...history.outline, ...all.map(({ latitude, longitude }) => [latitude, longitude])];
  if (!places.length) return figure("Map", "", [], html("p.empty", "No event in this time range has a position."), "");

  const [[south, north], [west, east]] = [0, 1].map((axis) => extent(places.map((place) => place[axis])));
  const [midY, midX] = [(south + north) / 2, (west + east) / 2], squeeze = Math.max(Math.cos((midY * Math.PI) / 180), 0.05);
  const [across, down] = [width - LEFT, height - BOTTOM];
  const perPixel = 1.12 * Math.max((north - south) / down, ((east - west) * squeeze) / across, LEAST_DEGREES / down);
  const [halfY, halfX] = [(perPixel * down) / 2, (perPixel * across) / 2 / squeeze];
  const x = linear(midX - halfX, midX + halfX, LEFT, width), y = linear(midY - halfY, midY + halfY, down, 0);

  const degrees = (value, sides) => `${+Math.abs(value).toFixed(4)}°${sides[+(value < 0)]}`;
  const parallels = roundTicks(Math.max(midY - 0.93 * halfY, -90), Math.min(midY + 0.93 * halfY, 90), 5);
  const meridians = roundTicks(midX - 0.85 * halfX, midX + 0.85 * halfX, across / 75);
  const grid = [...parallels.map((v) => `M${point(LEFT, y(v))}H${width}`), ...meridians.map((v) => `M${point(x(v), 0)}V${down}`)];
  const barKm = +roundStep((perPixel * KM_PER_DEGREE * across) / 9).toPrecision(1);
  const place = (event) => [x(event.longitude), y(event.latitude)];
  const drawing = svg(
    "svg",
    { class: "chart map", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Map of epicentres", ...pointing(width, all, place) },
    svg("path", { class: "grid", d: grid.join("") }),
    parallels.map((v) => svg("text", { x: LEFT - 4, y: y(v) + 4, "text-anchor": "end" }, degrees(v, "NS"))),
    meridians.map((v) => svg("text", { x: x(v), y: height - 5, "text-anchor": "middle" }, degrees(wrap(v), "EW"))),
    history.outline.length > 0 && svg("path", { class: "outline", d: `M${history.outline.map(([a, b]) => point(x(b), y(a))).join("L")}z` }),
    dots(others, "minor", place, least, 1.25),
    dotsByAge(history, counted, place, least, 1.25),
    svg("path", { class: "bar", d: `M${LEFT + 8} ${down - 10}v4h${(barKm / KM_PER_DEGREE / perPixel).toFixed(1)}v-4` }),
    svg("text", { x: LEFT + 12, y: down - 11 }, `${barKm} km`),
  );
  return figure("Map", "", ageKeys(history), drawing, `Size shows magnitude.${history.outline.length ? " The dashed line is the region’s edge." : ""}`);
}
