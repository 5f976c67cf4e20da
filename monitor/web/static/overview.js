// All regions at a glance, those that need attention first.

import { badge, html, show, svg } from "./dom.js";
import { alertBadge, failuresCard, feedsCard } from "./health.js";
import { ACTIVITY, ago, count, expected, horizon, isDelayed, percent, plural, range } from "./words.js";

const FILTER_FROM = 9;
const URGENCY = Object.keys(ACTIVITY);

function sparkline({ daily_events: events, daily_coverage: coverage }) {
  const most = Math.max(...events, 5), height = 34;
  const bar = (day, size) => `M${day * 6} ${height}h5v${-size.toFixed(1)}h-5z`;
  const bars = events.map((value, day) => (value || coverage[day] ? bar(day, 1 + (value / most) * (height - 1)) : ""));
  const holes = coverage.map((share, day) => (share < 0.95 ? `M${day * 6} 0h6v${height}h-6z` : ""));
  const total = events.reduce((sum, value) => sum + value);
  const partly = coverage.some((share) => share < 0.95) ? ", with gaps" : "";
  return [
    svg(
      "svg",
      { class: "spark", viewBox: `0 0 ${events.length * 6} ${height}`, "aria-hidden": true },
      svg("path", { class: "gap", d: holes.join("") }),
      svg("path", { class: "bars", d: bars.join("") }),
    ),
    html("p.note", coverage.some(Boolean) ? `${count(total)} in ${events.length} days${partly}` : "no data"),
  ];
}

function freshness({ trusted, stale, background }) {
  if (!trusted) return badge("stale", "Stale");
  if (stale) return badge("warn", "With care");
  return isDelayed(background) ? badge("warn", "Delayed") : badge("good", "Up to date");
}

function row([name, region]) {
  const [tone, word] = ACTIVITY[region.activity], { background, forecast, trusted } = region;
  const chance = background && `${trusted ? "" : "last known "}chance ${percent(background.swarm_probability)}`;
  return html(
    `a.region.${tone}`,
    { href: `#${new URLSearchParams({ region: name })}` },
    html("div.name", html("strong", name), html("div.badges", region.firing.map(alertBadge))),
    html("div", html("b.verdict", word), html("p.note", chance)),
    trusted && forecast?.current
      ? html("div", html("b", expected(forecast)), ` M${forecast.m_min}+ in ${horizon(forecast.horizon)}`,
          html("p.note", `95% range ${range(forecast)}`))
      : html("div.note", "No current forecast"),
    html("div", freshness(region),
      html("p.note", region.stale_because[0] ?? (background && `results of ${ago(background.age_s)}`))),
    html("div", sparkline(region)),
  );
}

function headline(regions) {
  const having = (...states) => regions.filter(([, region]) => states.includes(region.activity)).length;
  const alerted = regions.filter(([, region]) => ["quiet", "slip"].includes(region.activity) && region.firing.length).length;
  const parts = [
    [having("swarm", "easing"), "with a swarm"],
    [having("possible"), "with a possible swarm"],
    [alerted, "with another alert"],
    [having("unknown"), "unknown"],
  ].filter(([size]) => size);
  return parts.map(([size, words]) => `${plural(size, "region")} ${words}`).join(", ") || "No sign of a swarm";
}

export function overviewPage() {
  const [title, list, below] = [html("div"), html("div.regions"), html("div.stack")];
  const filter = html("input", { type: "search", placeholder: "Find a region", "aria-label": "Find a region", input: draw });
  const headings = ["Region", "Is something driving it?", "How many come next?", "Can I trust it?", "Events a day"];
  let report;

  function draw() {
    const rank = ([, region]) => URGENCY.indexOf(region.activity) - 0.5 * Boolean(region.firing.length);
    const regions = Object.entries(report.regions).sort((one, other) => rank(one) - rank(other));
    const found = regions.filter(([name]) => name.toLowerCase().includes(filter.value.trim().toLowerCase()));
    filter.hidden = regions.length < FILTER_FROM;
    show(title, html("h1", headline(regions)), html("p.note", `${plural(regions.length, "region")} watched`));
    show(list, html("div.headings", headings.map((text) => html("span", text))), found.map(row),
      !found.length && html("p.empty", "No region has that in its name."));
    show(below, failuresCard(report), feedsCard(report, Object.keys(report.feeds)));
  }

  filter.hidden = true;
  return {
    node: html("div.stack", html("div.title", title, filter), list, below),
    source: "api/overview",
    update(latest) {
      report = latest;
      draw();
    },
  };
}
