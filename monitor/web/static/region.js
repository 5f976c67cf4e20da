// One region: the three answers, its charts over the chosen time range, and its tables.

import { answers } from "./answers.js";
import { magnitudeChart, panelChart } from "./charts.js";
import { html, show } from "./dom.js";
import { alertBadge, banner, failuresCard, feedsCard } from "./health.js";
import { mapChart } from "./map.js";
import { relocatedCards } from "./relocated.js";
import { alertsCard, assumptions, eventsCard, forecastCard, recordCard, scope } from "./tables.js";
import { time, zone } from "./words.js";

const RANGES = { "1d": "24 h", "7d": "7 days", "30d": "30 days", "90d": "90 days", "365d": "1 year", all: "All" };
const USUAL_RANGE = "30d";
const CARD_EDGES_PX = 30, LEAST_WIDTH_PX = 240;

export function regionPage(choice) {
  const name = choice.get("region"), link = (more) => `#${new URLSearchParams({ region: name, ...more })}`;
  const [title, three, ranges, trouble, tables, below] =
    ["title", "answers", "ranges", "stack", "pairs", "stack"].map((kind) => html(`div.${kind}`));
  const [times, map, lists] = [html("div.column"), html("div.column"), html("div.stack")];
  const charts = html("div.charts", times, html("div.column", map, lists));
  let report, history, drawn;

  function zoom(...ends) {
    const [from, to] = ends.map((ms) => new Date(ms).toISOString());
    location.hash = link({ from, to });
  }

  function drawCharts(least) {
    const signature = JSON.stringify([history, charts.clientWidth, zone]);
    // Redrawing would take a selection from under the mouse.
    if (signature === drawn || charts.querySelector("svg:active")) return;
    drawn = signature;
    const width = (node) => Math.max(node.clientWidth - CARD_EDGES_PX, LEAST_WIDTH_PX);
    const setting = { history, zoom, width: width(times) };
    times.replaceChildren(magnitudeChart(setting, least, 220), ...history.panels.map((panel) => panelChart(setting, panel)));
    map.replaceChildren(mapChart(history, least, width(map), Math.min(width(map), 420)), ...relocatedCards(history, width(map)));
  }

  function draw() {
    if (!report) return;
    const region = report.regions[name], chosen = choice.has("from") ? null : (choice.get("range") ?? USUAL_RANGE);
    show(title,
      html("div", html("h1", name), html("p.note", html("a", { href: "#" }, "All regions"), ` · ${scope(region)}`)),
      html("div.badges", region.firing.map(alertBadge)));
    show(three, answers(report, region));
    show(ranges,
      html("nav", { "aria-label": "Time range" }, Object.entries(RANGES).map(([range, label]) =>
        html("a", { href: link({ range }), "aria-current": range === chosen ? "true" : null }, label))),
      html("p.note", history ? [`${time(history.from_ms)} to ${time(history.to_ms)}`, html("span.mouse", " · drag on a chart to zoom")] : "Loading the charts…"));
    show(tables, forecastCard(region), recordCard(region));
    show(lists, history && [alertsCard(region, history), eventsCard(history)]);
    show(below, failuresCard(report), feedsCard(report, region.feeds), assumptions(region));
    if (history) drawCharts(region.m_min);
  }

  return {
    name,
    node: html("div.stack", title, three, ranges, trouble, charts, tables, below),
    source: `api/region?${new URLSearchParams({ region: name })}`,
    historySource: () => `api/history?${choice}`,
    choose(another) {
      choice = another;
    },
    update(latest) {
      report = latest;
      draw();
    },
    updateHistory(latest, error) {
      history = latest ?? history;
      show(trouble, error && banner("The charts are not being updated.", error));
      charts.classList.toggle("frozen", Boolean(error));
      draw();
    },
  };
}
