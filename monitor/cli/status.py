"""`status`: the health of every part, for people or as JSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json
from monitor.cli.service import USUAL_CONFIG, configuration
from monitor.times import SECOND_US, format_duration

_FEW_FORECASTS = 100
_DAEMON = {
    "running": "the daemon is running",
    "stopped": "the daemon is not running",
    "silent": "THE DAEMON HAS STOPPED ANSWERING",
    "replay": "a replay, as of its end",
}


def status(
    config_path: options.ConfigFile = USUAL_CONFIG,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 unless the daemon is running and healthy.")
    ] = False,
    data_dir: options.DataDir = None,
) -> None:
    """Show how fresh the inputs are, what is failing, and each region's latest results."""
    config = configuration(config_path, data_dir)
    from monitor.service.clock import Clock
    from monitor.service.status import read_status
    from monitor.store import Store

    has_results = any(Store.path_of(config.data_dir, mode).exists() for mode in ("live", "replay"))
    with Store.existing(config.data_dir) if has_results else Store(Path(":memory:"), "live") as store:
        report = read_status(config, store, Clock().now_us())
    if not has_results:
        # No feed has failed, but nothing is being watched either.
        report["healthy"] = False
        note(f"{config.data_dir} holds no results yet; use `quake-monitor run` or `replay` first")
    if as_json:
        print_json(report)
    else:
        print("\n".join(_lines(report)))
    if strict and not (report["healthy"] and report["daemon"] == "running"):
        raise typer.Exit(1)


def _ago(age_s: int) -> str:
    return f"{format_duration(age_s * SECOND_US)} ago"


def _lines(report: dict[str, Any]) -> Iterator[str]:
    verdict = "Healthy" if report["healthy"] else "NOT HEALTHY"
    yield f"{verdict} at {report['time']}; {_DAEMON[report['daemon']]}."
    for failure in report["failures"]:
        yield f"FAILING since {failure['since']}: {failure['part']}: {failure['error']}"
    if any((outbox := report["outbox"]).values()):
        yield f"Waiting to be sent: {outbox['messages']} messages, and changes to {outbox['series']} series."
    for name, feed in report["feeds"].items():
        reach = (
            "no data yet"
            if feed["age_s"] is None
            else f"data up to {feed['covered_until']} ({_ago(feed['age_s'])})"
        )
        yield f"\nFeed {name}: {'STALE, ' * feed['stale']}{reach}"
        if feed["gaps"]:
            yield f"  gaps: {feed['gaps']}, the latest {' to '.join(feed['latest_gaps'][-1])}"
        yield from (f"  note: {note}" for note in feed["notes"])
    for name, region in report["regions"].items():
        yield f"\nRegion {name}: {'STALE, ' * region['stale']}{region['events']:,} events"
        yield from (f"  {line}" for line in _region_lines(region))
    yield f"\n{report['disclaimer']}"


def _region_lines(region: dict[str, Any]) -> Iterator[str]:
    from monitor.alerts import wording

    yield from (f"Stale because {cause}" for cause in region["stale_because"])
    for alert in region["firing"]:
        remarks = [alert.get("severity"), "silenced" if alert.get("silenced") else None]
        yield "; ".join(filter(None, [f"ALERT {alert['rule']}, firing since {alert['since']}", *remarks]))
    if rate := region["background"]:
        yield f"{wording.rate_sentence(rate)}; chance of a swarm {wording.percent(rate['swarm_probability'])}"
    if stress := region["stress"]:
        yield f"{wording.stress_sentence(stress)}, as of {_ago(stress['age_s'])}"
    if strain := region["strain"]:
        yield f"{wording.strain_sentence(strain)}; as of {_ago(strain['age_s'])}"
    yield from _slip_lines(region["slip"], region["slip_link"])
    if relocation := region.get("relocation"):
        yield from (relocation["headline"], relocation["tally"])
    if regime := region["regime"]:
        yield from _regime_lines(regime)
    if forecasts := region["forecasts"]:
        yield f"Forecast ({wording.model_words(forecasts)}, issued {_ago(forecasts[0]['age_s'])}):"
        yield from (f"  {wording.forecast_sentence(forecast)}" for forecast in forecasts)
        yield from _record_lines(region["scoreboard"])
    if health := region["catalog_health"]:
        yield (
            f"Complete from M{health['completeness']:.1f} ± {health['completeness_error']:.1f}; "
            f"b-value {health['b_value']:.2f} ± {health['b_value_error']:.2f}"
        )
    yield from (f"note: {note}" for note in region["notes"])
    if region["assumed"]:
        yield "Assumed: " + ", ".join(f"{key} {value}" for key, value in region["assumed"].items())


def _slip_lines(slip: dict[str, Any] | None, link: dict[str, Any] | None) -> Iterator[str]:
    from monitor.alerts.slip_wording import slip_sentence

    if slip:
        yield f"{slip_sentence(slip)}; from {slip['stations']} stations, as of {_ago(slip['age_s'])}"
        yield "Stress from slip {stress_mpa:+.3g} MPa (95%: {lower_mpa:+.3g} to {upper_mpa:+.3g})".format(
            **slip
        )
    if link and "a_sigma_mpa" in link:
        interval = "{a_sigma_lower_mpa:.2g} to {a_sigma_upper_mpa:.2g}".format(**link)
        yield f"Fitted A-sigma {link['a_sigma_mpa']:.2g} MPa (95%: {interval})"
    elif link and "note" in link:
        yield link["note"]


def _regime_lines(regime: dict[str, Any]) -> Iterator[str]:
    from monitor.alerts import regime_wording
    from monitor.science.stressfield.watch import LEAST_REFERENCE

    yield f"{regime_wording.shares_sentence(regime)}; as of {_ago(regime['age_s'])}"
    yield regime_wording.tensor_sentence(regime)
    if regime["changed"]:
        yield regime_wording.change_sentence(regime)
    elif "evidence" not in regime:
        yield (
            f"No test for a change of style yet: it needs over {LEAST_REFERENCE} independent mechanisms, "
            f"and has {regime['reference_mechanisms']}"
        )


def _record_lines(scoreboard: list[dict[str, Any]]) -> Iterator[str]:
    if not scoreboard:
        yield "Track record: no forecast has been scored yet"
        return
    yield f"Track record, as of {_ago(scoreboard[0]['age_s'])}:"
    for record in scoreboard:
        count, busy = record["forecasts"], record["busy_forecasts"]
        held = f"the 95% range held {round(record['coverage'] * count):,} of {count:,} times"
        if busy:
            held += f" ({round(record['busy_coverage'] * busy):,} of {busy:,} when forecast to be busy)"
        yield f"  {record['horizon']}: {held}{'; too few to judge by' * (count < _FEW_FORECASTS)}"
        yield f"    number test: {record['too_many']:,} had too many events, {record['too_few']:,} too few"
        gains = [
            f"{abs(gain):.3f} {'better' if gain >= 0 else 'worse'} than {baseline}"
            for name, baseline in (("poisson", "a steady rate"), ("stationary", "stationary ETAS"))
            if (gain := record.get(f"gain_over_{name}")) is not None
        ]
        yield f"    mean log score: {', '.join(gains)}"
