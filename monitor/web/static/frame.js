// What all charts against time share: axes, gaps, alert spans, the pointer and zooming.

import { html, showTip, svg } from "./dom.js";
import { linear, timeTicks, valueScale } from "./scales.js";
import { MINUTE_MS, time } from "./words.js";

const LEFT = 48, RIGHT = 46, TOP = 8, BOTTOM = 22;
const LEAST_DRAG_PX = 8;

export const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export const circle = (x, y, radius) =>
  `M${point(x - radius, y)}a${point(radius, radius)} 0 1 0 ${(2 * radius).toFixed(1)} 0a${point(radius, radius)} 0 1 0 ${(-2 * radius).toFixed(1)} 0`;

export const key = (kind, label) => html("span.key", html(`i.${kind}`), label);

export function figure(title, unit, keys, drawing, caption) {
  const heading = html("h2", title, " ", html("span.note", unit));
  return html("figure.card", html("div.heading", heading, html("div.keys", keys)), drawing, html("figcaption.note", caption));
}

/** The hatching of gaps, which the style sheet refers to. */
export function hatching() {
  const stripes = { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const pattern = svg("pattern", stripes, svg("rect", { width: 6, height: 6 }), svg("path", { d: "M3 0v6" }));
  return svg("svg", { class: "definitions", "aria-hidden": true }, pattern);
}

/** The spans in which some rule was firing. A stale feed shows as a gap instead. */
function alertSpans({ alerts, to_ms: end }) {
  const since = new Map(), spans = [];
  for (const alert of [...alerts].reverse().filter(({ rule }) => rule !== "stale-feed")) {
    if (alert.state === "firing" && !since.has(alert.rule)) since.set(alert.rule, Date.parse(alert.time));
    if (alert.state === "resolved" && since.has(alert.rule)) {
      spans.push([since.get(alert.rule), Date.parse(alert.time)]);
      since.delete(alert.rule);
    }
  }
  return [...spans, ...[...since.values()].map((start) => [start, end])];
}

export class Frame {
  /** `setting` holds the history, the width to fill and the `zoom` callback. */
  constructor(setting, height, scale, values, feed) {
    const { history, width } = setting;
    Object.assign(this, setting, { height, right: width - RIGHT, top: TOP, bottom: height - BOTTOM });
    Object.assign(this, valueScale(scale, values, this.bottom, TOP));
    this.x = linear(history.from_ms, history.to_ms, LEFT, this.right);
    this.timeAt = linear(LEFT, this.right, history.from_ms, history.to_ms);
    this.gaps = history.gaps[feed];
    this.alerts = alertSpans(history).filter(([, end]) => end > history.from_ms);
  }

  get keys() {
    return [this.alerts.length > 0 && key("alerted", "alert"), this.gaps.length > 0 && key("gap", "no data")];
  }

  #shade(spans, kind) {
    const boxes = spans.map(([start, end]) => {
      const left = Math.max(this.x(start), LEFT);
      return `M${left.toFixed(1)} ${TOP}h${Math.max(this.x(end) - left, 1.5).toFixed(1)}V${this.bottom}H${left.toFixed(1)}z`;
    });
    return boxes.length > 0 && svg("path", { class: kind, d: boxes.join("") });
  }

  #axes() {
    const times = timeTicks(this.history.from_ms, this.history.to_ms, (this.right - LEFT) / 64);
    const lines = [
      ...this.ticks.map((value) => `M${point(LEFT, this.y(value))}H${this.right}`),
      ...times.map(([ms]) => `M${point(this.x(ms), TOP)}V${this.bottom}`),
    ];
    const short = (value) => (String(value).length > 7 ? value.toExponential() : String(value));
    return [
      svg("path", { class: "grid", d: lines.join("") }),
      this.ticks.map((value) => svg("text", { x: LEFT - 6, y: this.y(value) + 4, "text-anchor": "end" }, short(value))),
      times.map(([ms, label]) => svg("text", { x: this.x(ms), y: this.height - 5, "text-anchor": "middle" }, label)),
    ];
  }

  /** Gaps cover `lines`, which are only carried along there, but not `marks`, which were observed. */
  draw(label, lines, marks, describe) {
    const cursor = svg("rect", { class: "cursor", y: TOP, height: this.bottom - TOP, width: 0 });
    const drawing = svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${this.width} ${this.height}`, role: "img", "aria-label": label },
      this.#shade(this.alerts, "alerted"), this.#axes(), lines, this.#shade(this.gaps, "gap"), marks, cursor,
    );
    this.#follow(drawing, cursor, describe);
    return drawing;
  }

  #follow(drawing, cursor, describe) {
    let anchor = null;
    const place = (event) => {
      const box = drawing.getBoundingClientRect(), zoom = this.width / box.width;
      return [Math.min(Math.max((event.clientX - box.left) * zoom, LEFT), this.right), (event.clientY - box.top) * zoom];
    };
    const move = (event) => {
      const [x, y] = place(event), ms = this.timeAt(x);
      const gap = this.gaps.find(([start, end]) => start <= ms && ms < end);
      cursor.setAttribute("x", Math.min(x, anchor ?? x));
      cursor.setAttribute("width", Math.max(Math.abs(x - (anchor ?? x)), 1.5));
      showTip(event, describe(x, y, Boolean(gap)) ?? (gap && ["No data", `from ${time(gap[0])}`, `to ${time(gap[1])}`]));
    };
    const leave = (event) => {
      anchor = null;
      cursor.setAttribute("width", 0);
      showTip(event, null);
    };
    drawing.addEventListener("pointermove", move);
    drawing.addEventListener("pointerleave", leave);
    drawing.addEventListener("pointerdown", (event) => {
      // A finger reads values; only a mouse selects.
      anchor = event.pointerType === "mouse" && event.button === 0 ? place(event)[0] : null;
      move(event);
    });
    drawing.addEventListener("pointerup", (event) => {
      const [x] = place(event), from = anchor ?? x;
      leave(event);
      if (Math.abs(x - from) < LEAST_DRAG_PX) return;
      const [start, end] = [Math.min(x, from), Math.max(x, from)].map(this.timeAt);
      this.zoom(start, Math.max(end, start + 10 * MINUTE_MS));
    });
  }
}
