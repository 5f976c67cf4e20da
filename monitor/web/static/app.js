// Choosing the page from the address, keeping it up to date, and saying so when that fails.

import { html, show } from "./dom.js";
import { hatching } from "./frame.js";
import { alarm, banner, modeLabel } from "./health.js";
import { overviewPage } from "./overview.js";
import { regionPage } from "./region.js";
import { duration, time, zone, zoneLabel, zoneName } from "./words.js";

const EVERY_MS = 5000, EVERY_SIMULATED_MS = 1000, HISTORY_EVERY_MS = 15000;
const PATIENCE_MS = 20000;

const element = (id) => document.getElementById(id);
let page, report, failure, heardAt, visit, isFirst = true;

async function load(source) {
  let reply, body;
  try {
    reply = await fetch(source, { signal: AbortSignal.timeout(PATIENCE_MS) });
    body = await reply.json();
  } catch {
    return { failure: { error: "The server does not answer.", isLost: true } };
  }
  return reply.ok ? { body } : { failure: body };
}

/** Also by the clock alone: a request can hang, and a laptop can wake with yesterday's page. */
const isOverdue = () => Boolean(heardAt) && Date.now() - heardAt > PATIENCE_MS + EVERY_MS;

function drawTop() {
  const isFrozen = Boolean(failure) || isOverdue();
  const since = report ? `What you see is frozen at ${time(report.time, true)}, ${duration((Date.now() - heardAt) / 1e3)} ago.` : "";
  let warning = report && alarm(report);
  if (failure?.starting && !report) warning = banner("Waiting for the first results.", "This page fills in by itself.", "info");
  else if (failure && !failure.isLost) warning = banner("Nothing can be shown:", [failure.error, ". ", since, " ", html("a", { href: "#" }, "All regions")]);
  else if (isFrozen) warning = banner("No contact with the monitor.", `${since} Trying again.`);
  show(element("alarm"), warning);
  document.body.classList.toggle("lost", isFrozen);
  show(element("mode"), report && !(isFrozen && report.mode === "live" && !report.simulated) && modeLabel(report));
  element("clock").textContent = report ? `${report.mode === "replay" ? "ends " : ""}${time(report.time)}` : "";
  element("zone").textContent = zone.isUtc ? "Show local time" : "Show UTC";
  const offset = zoneLabel(report ? Date.parse(report.time) : Date.now());
  element("zone-name").textContent = `Times are in ${zoneName()}${offset === zoneName() ? "" : ` (${offset})`}.`;

  const regions = Object.values(report?.regions ?? {});
  const state = isFrozen ? "NO CONTACT" : regions.some(({ trusted, stale }) => stale || !trusted) ? "STALE" : regions.some(({ firing }) => firing.length) && "ALERT";
  const kind = report?.simulated ? "simulated" : report?.mode === "replay" && "replay";
  document.title = [...new Set([state, page.name, kind, "quake-monitor"])].filter(Boolean).join(" · ");
}

function redraw() {
  if (report) page.update(report);
  drawTop();
}

/** Until the address changes. The next request waits for the last, so a slow server is never piled on. */
async function poll(source, everyMs, take) {
  for (const own = visit; own === visit; ) {
    const answer = await load(source);
    if (own !== visit) return;
    take(answer);
    await new Promise((wake) => setTimeout(wake, report?.simulated || failure?.starting ? EVERY_SIMULATED_MS : everyMs));
  }
}

function takeReport({ body, failure: problem }) {
  failure = problem;
  if (body) {
    const names = Object.keys(body.regions);
    // With one region, the list would only be in the way.
    if (isFirst && !page.name && names.length === 1) location.replace(`#${new URLSearchParams({ region: names[0] })}`);
    isFirst = false;
    // Drawn first: if that fails, the page goes overdue and says so.
    page.update(body);
    [report, heardAt] = [body, Date.now()];
  }
  drawTop();
}

function navigate() {
  const choice = new URLSearchParams(location.hash.slice(1));
  visit = Symbol();
  element("tip").hidden = true;
  if (page?.name && page.name === choice.get("region")) {
    page.choose(choice);
  } else {
    page = choice.get("region") ? regionPage(choice) : overviewPage();
    report = null;
    element("main").replaceChildren(page.node);
    scrollTo(0, 0);
  }
  poll(page.source, EVERY_MS, takeReport);
  if (page.name) {
    poll(page.historySource(), HISTORY_EVERY_MS, ({ body, failure: problem }) => page.updateHistory(body, !failure && problem?.error));
  }
}

function remembered(isUtc) {
  try {
    if (isUtc !== undefined) localStorage.setItem("utc", isUtc);
    return localStorage.getItem("utc") === "true";
  } catch {
    return Boolean(isUtc); // storage is switched off
  }
}

zone.isUtc = remembered();
element("zone").addEventListener("click", () => {
  zone.isUtc = remembered(!zone.isUtc);
  redraw();
});
document.body.append(hatching());
addEventListener("hashchange", navigate);
addEventListener("resize", redraw);
document.addEventListener("visibilitychange", () => document.hidden || navigate());
setInterval(drawTop, 1000);
navigate();
