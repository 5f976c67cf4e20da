"""Can I trust these numbers right now? The health of every part, read from the store."""

from typing import Any

from monitor.alerts import DISCLAIMER
from monitor.analyses.etas import AdaptiveEtas
from monitor.config import Config, RegionSettings
from monitor.records import Span, subtract
from monitor.service.daemon import HEARTBEAT_US
from monitor.service.health import REGION_PARTS
from monitor.store import Row, Store
from monitor.times import SECOND_US, format_second, parse_duration

_SILENT_HEARTBEATS = 6
_GAPS_SHOWN = 5


def read_status(config: Config, store: Store, now_us: int) -> dict[str, Any]:
    """As JSON. A replay is described as of its end."""
    with store.transaction(writes=False):
        replayed = store.facts.get(("replay",))
        now_us = replayed["to_us"] if replayed else now_us
        failing = store.facts.of_kind("failing")
        firing = store.facts.of_kind("firing")
        used = [name for name in config.feeds if any(name in r.feeds for r in config.regions.values())]
        feeds = {name: _feed(store, name, failing, now_us) for name in used}
        regions = {name: _region(config, store, name, firing, now_us) for name in config.regions}
        for name, region in regions.items():
            region["stale"] = (
                not store.checkpoints.latest(name, AdaptiveEtas.name)
                or any(feeds[feed]["stale"] for feed in region["feeds"])
                or any(part[0] in REGION_PARTS and part[1] == name for part in failing)
            )
        daemon = "replay" if replayed else _daemon(store.facts.get(("heartbeat",)), now_us)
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


def _daemon(heartbeat: dict[str, Any] | None, now_us: int) -> str:
    if not heartbeat or not heartbeat["running"]:
        return "stopped"
    return "running" if now_us - heartbeat["time_us"] < _SILENT_HEARTBEATS * HEARTBEAT_US else "silent"


def _feed(store: Store, name: str, failing: dict[tuple[str, ...], Any], now_us: int) -> dict[str, Any]:
    state = store.facts.get(("feed", name)) or {"stale_after_us": 0, "notes": []}
    covered = store.inputs.coverage(name)
    gaps = subtract([Span(covered[0].start_us, covered[-1].end_us)], covered) if covered else []
    age_us = max(now_us - covered[-1].end_us, 0) if covered else None
    return {
        "covered_from": format_second(covered[0].start_us) if covered else None,
        "covered_until": format_second(covered[-1].end_us) if covered else None,
        "age_s": None if age_us is None else age_us // SECOND_US,
        "stale": age_us is None or age_us > state["stale_after_us"],
        "error": failing.get(("feed", name), {}).get("error"),
        "gaps": len(gaps),
        "latest_gaps": [[format_second(time_us) for time_us in gap] for gap in gaps[-_GAPS_SHOWN:]],
        "notes": state["notes"],
    }


def _public(row: Row, now_us: int) -> dict[str, Any]:
    fields = {name: value for name, value in row.fields.items() if name[0] != "_"}
    return {"time": format_second(row.time_us), "age_s": max(now_us - row.time_us, 0) // SECOND_US, **fields}


def _region(
    config: Config, store: Store, name: str, firing: dict[tuple[str, ...], Any], now_us: int
) -> dict[str, Any]:
    settings = config.regions[name]
    latest = {
        series: next((_public(row, now_us) for row in store.results.latest(name, series)), None)
        for series in ("stress", "background", "catalog_health", "strain")
    }
    forecasts, scoreboard = (
        sorted(store.results.latest(name, series), key=lambda row: parse_duration(row.key))
        for series in ("forecast", "scoreboard")
    )
    notes = [
        fields["note"]
        for fields in (latest["catalog_health"] or {}, *(row.fields for row in forecasts[:1]))
        if "note" in fields
    ]
    return {
        "feeds": settings.feeds,
        "events": store.results.count(name, "events"),
        "other_events": store.results.count(name, "other_events"),
        **latest,
        "forecasts": [_public(row, now_us) for row in forecasts],
        "scoreboard": [_public(row, now_us) for row in scoreboard],
        "firing": [
            {"rule": rule, "since": format_second(state["since_us"])}
            for (_, _, rule), state in firing.items()
            if name in state["regions"]
        ],
        "notes": notes,
        "assumed": _assumed(settings, latest["background"], store.facts.get(("since", name))),
    }


def _assumed(
    settings: RegionSettings, background: dict[str, Any] | None, since_us: int | None
) -> dict[str, Any]:
    """What the configuration left to defaults or to the data."""
    stress = settings.stress
    assumed = {
        key: getattr(stress, key)
        for key in ("a_sigma_mpa", "stressing_rate_mpa_per_year")
        if key not in stress.model_fields_set
    }
    if stress.reference_rate_per_day is None and background:
        assumed["resting_rate_per_day"] = background["resting_per_day"]
    if "m_max" not in settings.forecast.model_fields_set:
        assumed["m_max"] = settings.forecast.m_max
    if settings.since_us is None and since_us is not None:
        assumed["since"] = format_second(since_us)
    return assumed
