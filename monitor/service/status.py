"""Can I trust these numbers right now? The health of every part, read from the store."""

from typing import Any

from monitor.alerts import DISCLAIMER
from monitor.analyses.etas import AdaptiveEtas
from monitor.analyses.slip.rows import POINT_FIELDS, RECEIVER_FIELDS
from monitor.config import Config, RegionSettings
from monitor.records import Span, subtract
from monitor.service.daemon import HEARTBEAT_US
from monitor.service.health import EXTRA_ANALYSIS, REGION_PARTS
from monitor.service.relocation_status import read_relocation
from monitor.store import Row, Store
from monitor.times import SECOND_US, format_duration, format_second, parse_duration, parse_time

_SILENT_HEARTBEATS = 6
_GAPS_SHOWN = 5


def read_status(config: Config, store: Store, now_us: int, clock_speed: float = 1.0) -> dict[str, Any]:
    """As JSON. A replay is described as of its end."""
    with store.transaction(writes=False):
        report, now_us = read_health(config, store, now_us, clock_speed), present_us(store, now_us)
        for name, region in report["regions"].items():
            region |= read_region(config, store, name, now_us)
    return report


def present_us(store: Store, now_us: int) -> int:
    replayed = store.facts.get(("replay",))
    return int(replayed["to_us"]) if replayed else now_us


def read_health(config: Config, store: Store, now_us: int, clock_speed: float = 1.0) -> dict[str, Any]:
    """The status without the regions' results, which is quick however many there are."""
    with store.transaction(writes=False):
        now_us = present_us(store, now_us)
        failing, firing = store.facts.of_kind("failing"), _firing(store)
        used = {feed for settings in config.regions.values() for feed in settings.feeds}
        feeds = {name: _feed(store, name, failing, now_us) for name in config.feeds if name in used}
        broken = {part[1] for part in failing if part[0] in REGION_PARTS and part[0] != EXTRA_ANALYSIS}
        regions = {}
        for name, settings in config.regions.items():
            faults = ["a part of its analysis is failing"] * (name in broken)
            faults += _backlog(store, name, settings, feeds[settings.catalog])
            causes = [f"the feed {feed} is stale" for feed in settings.feeds if feeds[feed]["stale"]] + faults
            causes += [
                f"its analysis {part[2]} is failing" for part in failing if part[:2] == (EXTRA_ANALYSIS, name)
            ]
            regions[name] = {
                "feeds": settings.feeds,
                "stale": bool(causes),
                "stale_because": causes,
                # Without its driver alone, a region still follows its earthquakes and forecasts them.
                "blind": bool(faults) or feeds[settings.catalog]["stale"],
                "firing": firing.get(name, []),
            }
        daemon = _daemon(store, now_us, clock_speed)
        outbox = {
            "messages": sum(len(store.outbox.waiting(key)) for key in store.facts.get(("channels",)) or []),
            "series": len(store.outbox.unpublished()) if config.influxdb else 0,
        }
    failures = [
        {"part": " ".join(part), "error": failure["error"], "since": format_second(failure["since_us"])}
        for part, failure in failing.items()
    ]
    return {
        "time": format_second(now_us),
        "mode": store.mode,
        "daemon": daemon,
        "healthy": daemon != "silent" and not failures and not any(r["stale"] for r in regions.values()),
        "failures": failures,
        "feeds": feeds,
        "regions": regions,
        "outbox": outbox,
        "disclaimer": DISCLAIMER,
    }


def _daemon(store: Store, now_us: int, clock_speed: float) -> str:
    if store.facts.get(("replay",)):
        return "replay"
    heartbeat = store.facts.get(("heartbeat",))
    if not heartbeat or not heartbeat["running"]:
        return "stopped"
    # A beat from the future, after the clock was set back, is no sign of life either.
    is_recent = abs(now_us - heartbeat["time_us"]) < _SILENT_HEARTBEATS * HEARTBEAT_US * clock_speed
    return "running" if is_recent else "silent"


def _firing(store: Store) -> dict[str, list[dict[str, Any]]]:
    """By region."""
    alerts: dict[str, list[dict[str, Any]]] = {}
    for (kind, name, rule), state in store.facts.of_kind("firing").items():
        alert = {"rule": rule, "since": format_second(state["since_us"])}
        alert |= {"feed": name} if kind == "feed" else {}
        alert |= {key: state[key] for key in ("severity", "silenced") if key in state}
        for region in state["regions"]:
            alerts.setdefault(region, []).append(alert)
    return alerts


def _backlog(store: Store, name: str, settings: RegionSettings, catalog: dict[str, Any]) -> list[str]:
    """While history is being worked through, the feed is fresh and the latest results are not."""
    checkpoint = store.checkpoints.latest(name, AdaptiveEtas.name)
    if not checkpoint:
        return ["it has no results yet"]
    lag_us = parse_time(catalog["covered_until"]) - checkpoint.through_us if catalog["covered_until"] else 0
    if lag_us > settings.step_us + catalog["stale_after_s"] * SECOND_US:
        return [f"its results are {format_duration(lag_us)} behind its catalog"]
    return []


def _feed(store: Store, name: str, failing: dict[tuple[str, ...], Any], now_us: int) -> dict[str, Any]:
    state = store.facts.get(("feed", name)) or {"stale_after_us": 0, "notes": []}
    covered = store.inputs.coverage(name)
    gaps = subtract([Span(covered[0].start_us, covered[-1].end_us)], covered) if covered else []
    age_us = max(now_us - covered[-1].end_us, 0) if covered else None
    return {
        "covered_from": format_second(covered[0].start_us) if covered else None,
        "covered_until": format_second(covered[-1].end_us) if covered else None,
        "age_s": None if age_us is None else age_us // SECOND_US,
        "stale_after_s": state["stale_after_us"] // SECOND_US,
        "stale": age_us is None or age_us > state["stale_after_us"],
        "error": failing.get(("feed", name), {}).get("error"),
        "gaps": len(gaps),
        "latest_gaps": [[format_second(time_us) for time_us in gap] for gap in gaps[-_GAPS_SHOWN:]],
        "notes": state["notes"],
    }


def public_row(row: Row, now_us: int) -> dict[str, Any]:
    fields = {name: value for name, value in row.fields.items() if name[0] != "_"}
    return {"time": format_second(row.time_us), "age_s": max(now_us - row.time_us, 0) // SECOND_US, **fields}


def read_region(config: Config, store: Store, name: str, now_us: int) -> dict[str, Any]:
    """Its latest results."""
    settings = config.regions[name]
    latest = {
        series: next((public_row(row, now_us) for row in store.results.latest(name, series)), None)
        for series in ("stress", "background", "catalog_health", "strain", "slip", "slip_link", "regime")
    }
    forecasts, scoreboard = (
        sorted(store.results.latest(name, series), key=lambda row: parse_duration(row.key))
        for series in ("forecast", "scoreboard")
    )
    notes = [
        fields["note"]
        for fields in (
            latest["catalog_health"] or {},
            latest["slip"] or {},
            *(row.fields for row in forecasts[:1]),
        )
        if "note" in fields
    ]
    if settings.relocation:
        swarm = next((public_row(row, now_us) for row in store.results.latest(name, "migration")), None)
        latest |= {
            "relocation": read_relocation(store, name, now_us, settings.mechanisms),
            "migration": swarm,
        }
    return {
        "events": store.results.count(name, "events"),
        "other_events": store.results.count(name, "other_events"),
        **latest,
        "forecasts": [public_row(row, now_us) for row in forecasts],
        "scoreboard": [public_row(row, now_us) for row in scoreboard],
        "notes": notes,
        "assumed": _assumed(settings, latest, store.facts.get(("since", name)))
        | _assumed_of_slip(settings, latest["slip"]),
    }


def _assumed_of_slip(settings: RegionSettings, slip: dict[str, Any] | None) -> dict[str, str]:
    return {
        f"slip.{key}": str([round(slip[name], digits) for name in names])
        for key, names, digits in (("at", POINT_FIELDS, 3), ("receiver", RECEIVER_FIELDS, None))
        if slip and settings.slip and getattr(settings.slip, key) is None
    }


def _assumed(settings: RegionSettings, latest: dict[str, Any], since_us: int | None) -> dict[str, Any]:
    """What the configuration left to defaults or to the data."""
    stress, background = settings.stress, latest["background"]
    assumed = {
        key: getattr(stress, key)
        for key in ("a_sigma_mpa", "stressing_rate_mpa_per_year")
        if key not in stress.model_fields_set
    }
    if (latest["stress"] or {}).get("a_sigma_mpa", stress.a_sigma_mpa) != stress.a_sigma_mpa:
        assumed.pop("a_sigma_mpa", None)  # a fitted one is in use
    if stress.reference_rate_per_day is None and background:
        assumed["resting_rate_per_day"] = background["resting_per_day"]
    if "m_max" not in settings.forecast.model_fields_set:
        assumed["m_max"] = settings.forecast.m_max
    if settings.since_us is None and since_us is not None:
        assumed["since"] = format_second(since_us)
    return assumed
