// The three answers at the top of a region's page.

import { html } from "./dom.js";
import { DAEMON_TROUBLE } from "./health.js";
import { ACTIVITY, ago, expected, horizon, isDelayed, number, percent, range, sentence, tenths, time } from "./words.js";

const answer = (tone, question, verdict, ...lines) =>
  html(`section.answer.${tone}`, html("h2", question), html("p.verdict", verdict), lines.map((line) => line && html("p", line)));

function driving(report, { activity, background: rate, stress, strain, slip, regime, relocation, trusted }) {
  const [tone, , verdict] = ACTIVITY[activity];
  const lines = rate ? [
    (!trusted || isDelayed(rate)) && html("b", `Last known, ${ago(rate.age_s)}:`),
    [html("b", `Chance ${percent(rate.swarm_probability)}`), ` that the background rate is over ${report.swarm_ratio} times its resting level.`],
    `Background ${number(rate.rate_per_day)} a day (95%: ${number(rate.lower_per_day)} to ${number(rate.upper_per_day)}); at rest ${number(rate.resting_per_day)}.`,
    stress && stressLine(stress),
  ] : ["There are no results yet."];
  if (strain?.change_ratio !== undefined) {
    const doubt = strain.rain_suspect || strain.weather_missing ? "; weather may be the cause" : "";
    lines.push(`Strain changed by ${tenths(strain.change_ratio)} times its noise level in 24 h (${ago(strain.age_s)})${doubt}.`);
  }
  if (slip) {
    const size = "episode_mw" in slip ? `, Mw ${tenths(slip.episode_mw)} so far` : "";
    lines.push([slip.slipping ? html("b", `Slow slip is under way${size}`) : "No slow slip stands out", ` (${ago(slip.age_s)}).`]);
  }
  if (relocation) lines.push(sentence(relocation.headline));
  if (regime) {
    const shares = [["reverse", "reverse"], ["normal", "normal"], ["strike_slip", "strike-slip"]]
      .map(([style, label]) => `${Math.round(100 * regime[`${style}_share`])}% ${label}`);
    lines.push([
      regime.changed && html("b", `The style of faulting changed between ${time(regime.onset_earliest)} and ${time(regime.onset_latest)}. `),
      `Last ${regime.mechanisms} mechanisms: ${shares.join(", ")} (${ago(regime.age_s)}).`,
    ]);
  }
  return answer(tone, "Is something driving this?", verdict, ...lines);
}

function coming({ forecast, forecasts, trusted }) {
  const question = "How many come next?";
  if (!forecast?.current || !trusted) {
    const last = forecast ? `The last was issued ${time(forecast.time)}.` : "None has been issued yet.";
    return answer("stale", question, "No current forecast", last);
  }
  const full = forecasts.find((other) => other.horizon === forecast.horizon) ?? forecast;
  const size = forecast.bounded ? expected(forecast) : forecast.mean < 1 ? "under 1" : `about ${expected(forecast)}`;
  return answer(
    "info",
    question,
    `${size[0].toUpperCase()}${size.slice(1)} in ${horizon(forecast.horizon)}`,
    [html("b", `95% range ${range(forecast)}`), ` earthquakes of M${forecast.m_min} or more, from ${time(forecast.time)}.`],
    forecast.mean < 3 && "p_any" in full && `Chance of one or more: ${percent(full.p_any)}.`,
    "p_larger" in full && `Chance of one over M${full.largest_recent}, the week’s largest: ${percent(full.p_larger)}.`,
  );
}

function trust(report, region) {
  const question = "Can I trust these numbers now?";
  const ages = region.feeds.map((name) => {
    const { age_s: age } = report.feeds[name];
    return [html("b", name), age === null ? ": no data yet." : `: data up to ${ago(age)}.`];
  });
  if (!region.trusted) {
    const causes = [DAEMON_TROUBLE[report.daemon], ...region.stale_because].filter(Boolean);
    return answer("stale", question, "No: they are stale", ...causes.map((cause) => html("b", sentence(cause))), ...ages);
  }
  const cautions = [
    ...region.stale_because,
    ...region.feeds.filter((name) => report.feeds[name].error).map((name) => `the last poll of ${name} failed`),
    ...(region.daily_coverage.slice(-7, -2).some((share) => share < 0.95) ? ["the catalog lacks part of the last week"] : []),
    ...region.notes,
  ];
  const health = region.catalog_health;
  const delay = isDelayed(region.background) && ago(region.background.age_s);
  const fresh = report.mode === "replay" ? "As of the replay’s end" : "Yes: up to date";
  return answer(
    cautions.length || delay ? "warn" : "good",
    question,
    cautions.length ? "With care" : delay ? `Up to ${delay}` : fresh,
    delay && `What has happened since ${time(region.background.time)} is not in them yet.`,
    ...cautions.map(sentence),
    ...ages,
    region.relocation && sentence(region.relocation.tally),
    health && `Complete from M${tenths(health.completeness)} ± ${health.completeness_error.toFixed(2)}; b-value ${health.b_value.toFixed(2)} ± ${health.b_value_error.toFixed(2)}.`,
  );
}

export const answers = (report, region) => [driving(report, region), coming(region), trust(report, region)];

// With enough decimals to show the band, which is narrow where A-sigma is small.
function stressLine({ stress_mpa, lower_mpa, upper_mpa }) {
  const decimals = 1 + [0.5, 0.05, 0.005].filter((limit) => upper_mpa - lower_mpa < limit).length;
  const [middle, lower, upper] = [stress_mpa, lower_mpa, upper_mpa].map((mpa) => Number(mpa.toFixed(decimals)).toFixed(decimals));
  return `Stress ${middle} MPa (95%: ${lower} to ${upper}).`;
}
