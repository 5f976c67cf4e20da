// A region's tables: forecasts and their record, alerts, events and assumptions.

import { badge, card, html, table } from "./dom.js";
import { alertBadge, severityTone } from "./health.js";
import { count, expected, horizon, number, percent, plural, range, tenths, time, wallTime, zoneName } from "./words.js";

const FEW_FORECASTS = 100;
const LISTED_ALERTS = 12;

export function forecastCard({ forecasts, trusted }) {
  const [first] = forecasts;
  if (!first) return card("Forecast", html("p.note", "None has been issued yet."));
  const chances = Object.keys(first).filter((key) => /^p_m(neg)?\d/.test(key));
  const magnitude = (key) => `M${key.slice(3).replace("neg", "−").replace("_", ".")}+`;
  const rows = forecasts.map((forecast) => [
    [html("span.whole", horizon(forecast.horizon)), " ", !(forecast.current && trusted) && badge("stale", "out of date")],
    html("b", expected(forecast)),
    range(forecast),
    ...["p_any", ...chances].map((key) => (key in forecast ? percent(forecast[key]).replace("under ", "<").replace("over ", ">") : "")),
  ]);
  const models = [...new Set(forecasts.map(({ model }) => model))].join(" or ");
  return card(
    "Forecast",
    table(["Within", "Expected", "95% range", "Any", ...chances.map(magnitude)], rows),
    html("p.note", `Earthquakes of M${first.m_min} or more, counted from ${time(first.time)}. Leading model: ${models}.`),
  );
}

export function recordCard({ scoreboard }) {
  if (!scoreboard.length) return card("Track record", html("p.note", "No forecast has been scored yet."));
  const held = (share, total) => (total ? `${count(Math.round(share * total))} of ${count(total)}` : "none yet");
  const isFew = (record) => record.forecasts < FEW_FORECASTS;
  const gain = (nats) => (nats === undefined ? "" : `${Math.abs(nats).toFixed(2)} ${nats >= 0 ? "better" : "worse"}`);
  const rows = scoreboard.map((record) => [
    html("span.whole", horizon(record.horizon)),
    held(record.coverage, record.forecasts) + (isFew(record) ? "*" : ""),
    held(record.busy_coverage, record.busy_forecasts),
    gain(record.gain_over_poisson),
    gain(record.gain_over_stationary),
  ]);
  return card(
    "Track record",
    table(["Within", "95% range held", "When busy", "Against a steady rate", "Against plain ETAS"], rows),
    html("p.note", scoreboard.some(isFew) && "* Too few to judge by. ", "Busy: 3 or more were expected. The comparisons are of the mean log score, in nats."),
  );
}

export function alertsCard(region, { alerts, from_ms: start }) {
  const within = alerts.filter((alert) => Date.parse(alert.time) >= start);
  const entry = (alert) =>
    html(
      "details",
      { "data-key": [alert.time, alert.rule, alert.feed, alert.state] },
      html("summary", badge(alert.state === "firing" ? severityTone(alert) : "good", alert.state), " ",
        html("b", [alert.rule, alert.feed, alert.severity].filter(Boolean).join(" · ")), " ", html("span.note", time(alert.time))),
      html("p.message", alert.message),
    );
  return card(
    "Alerts",
    region.firing.map((alert) => html("p.firing", alertBadge(alert), ` since ${time(alert.since)}`)),
    !region.firing.length && html("p.firing", "None is firing."),
    within.slice(0, LISTED_ALERTS).map(entry),
    within.length > LISTED_ALERTS && html("p.note", "Zoom in on a chart to see earlier ones."),
    !within.length && html("p.note", "None fired or resolved in this time range."),
  );
}

export function eventsCard({ latest_events: events }) {
  const rows = events.map((event) => [
    html("span.whole", wallTime(event.time, true)),
    event.magnitude === undefined ? "?" : html("b", tenths(event.magnitude)),
    event.depth_km === undefined ? "" : html("span.whole", `${number(event.depth_km)} km`),
    [html("span.given", event.place), " ", event.kind && event.kind !== "earthquake" && badge("info", event.kind)],
  ]);
  return card("Latest events", rows.length ? table([`Time (${zoneName()})`, "M", "Depth", "Place"], rows) : html("p.note", "None in this time range."));
}

export function scope(region) {
  const depth = region.depth_km ? `, ${region.depth_km[0]} to ${region.depth_km[1]} km deep` : "";
  return `${plural(region.events, "earthquake")} of M${region.m_min} or more${depth}`;
}

export function assumptions({ assumed }) {
  const items = Object.entries(assumed).map(([key, value]) => `${key} ${typeof value === "number" ? number(value, 3) : value}`);
  return items.length > 0 && html("p.note", `Assumed, as the configuration does not say: ${items.join(", ")}.`);
}
