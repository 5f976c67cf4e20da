// Whether the monitor itself is well: the banner, the feeds and the failing parts.

import { badge, card, html, table } from "./dom.js";
import { ago, count, duration, plural, time } from "./words.js";

const NAMED = 3;
const SEVERITY_TONES = { info: "info", warning: "warn", critical: "bad" };

export const DAEMON_TROUBLE = {
  silent: "the daemon has stopped answering",
  stopped: "the daemon is not running",
};

export const banner = (title, text, tone = "bad") => html(`p.banner.${tone}`, html("strong", title), " ", text);

const some = (names) =>
  names.slice(0, NAMED).join(", ") + (names.length > NAMED ? ` and ${names.length - NAMED} more` : "");

/** Only the gravest trouble, so that the banner never fills a phone's screen. */
export function alarm(report) {
  if (DAEMON_TROUBLE[report.daemon]) {
    return banner(`Not watching: ${DAEMON_TROUBLE[report.daemon]}.`, "Nothing is updated and no alert will be sent.");
  }
  const stale = (group) => Object.keys(group).filter((name) => group[name].stale);
  const [feeds, regions] = [stale(report.feeds), stale(report.regions)];
  const failing = report.failures.length ? `Failing: ${some(report.failures.map(({ part }) => part))}.` : "";
  if (feeds.length) return banner(`Stale data from ${some(feeds)}.`, `No news is not a sign of quiet. ${failing}`);
  if (regions.length) return banner(`Stale results for ${some(regions)}.`, `No news is not a sign of quiet. ${failing}`);
  return failing && banner(failing, "The cause is given below.", "warn");
}

export function modeLabel(report) {
  if (report.simulated) return badge("label", "Simulated data");
  if (report.mode === "replay") return badge("label", "Replay, not live");
  return report.daemon === "running" ? badge("good", "Live") : badge("bad", "Not running");
}

export const severityTone = (alert) => SEVERITY_TONES[alert.severity] ?? "bad";

export function alertBadge(alert) {
  const words = [alert.rule, alert.feed, alert.severity, alert.silenced && "silenced"];
  return badge(severityTone(alert), words.filter(Boolean).join(" · "));
}

export function failuresCard(report) {
  const rows = report.failures.map(({ part, since, error }) => [badge("bad", part), time(since), html("span.given", error)]);
  return rows.length > 0 && card("Failing parts", table(["Part", "Since", "Cause"], rows));
}

export function feedsCard(report, names) {
  const rows = names.map((name) => {
    const feed = report.feeds[name];
    const state = feed.stale ? badge("stale", "Stale") : feed.error ? badge("warn", "Failing") : badge("good", "Fresh");
    const gap = feed.latest_gaps.at(-1);
    return [
      html("strong.given", name),
      state,
      feed.age_s === null ? "no data yet" : [ago(feed.age_s), html("p.note", time(feed.covered_until))],
      duration(feed.stale_after_s),
      gap ? [count(feed.gaps), html("p.note", `latest ${time(gap[0])} to ${time(gap[1])}`)] : "none",
    ];
  });
  const { messages, series } = report.outbox;
  const waiting = `Waiting to be sent: ${plural(messages, "message")}, and changes to ${count(series)} series.`;
  return card(
    "Feeds",
    table(["Feed", "State", "Data up to", "Stale after", "Gaps"], rows),
    names.map((name) => report.feeds[name].notes.map((note) => html("p.note", html("b", name), `: ${note}`))),
    messages + series > 0 && html("p.note", waiting),
  );
}
