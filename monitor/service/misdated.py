"""What a clock that was set back leaves in the future.

Estimates follow the feeds, and mend themselves. Forecasts and alerts carry the clock's time, so one from the
future would pass for the latest. They are set aside, not deleted: the clock may be wrong now, not before.
"""

import logging

from monitor.records import Span
from monitor.store import Row, Store
from monitor.times import HOUR_US, LATEST_US, format_second

log = logging.getLogger(__name__)

_DATED_BY_THE_CLOCK = ("forecast", "alerts", "feeds")
_SET_ASIDE = "set aside"
_JUMP_US = HOUR_US


def follow_clock(store: Store, earlier_us: int, now_us: int) -> None:
    """Call it in a transaction, with the clock's last reading and its present one."""
    if now_us < earlier_us - _JUMP_US:
        log.warning("the clock went back from %s to %s", format_second(earlier_us), format_second(now_us))
        _set_aside(store, Span(now_us + 1, LATEST_US))
    for (region, series), kept in store.facts.of_kind(_SET_ASIDE).items():
        rows = [Row(*row) for row in kept]
        # Leapt over, their time was true. Reached at a walk, it was not.
        if now_us > earlier_us + _JUMP_US:
            store.results.put(region, series, [row for row in rows if row.time_us <= now_us])
        _keep(store, region, series, [row for row in rows if row.time_us > now_us])


def _set_aside(store: Store, future: Span) -> None:
    for region, series in store.results.names():
        if series in _DATED_BY_THE_CLOCK and (rows := list(store.results.rows(region, series, future))):
            _keep(store, region, series, rows + (store.facts.get((_SET_ASIDE, region, series)) or []))
            store.results.replace(region, series, future, [])
            if series == "forecast":
                store.facts.remove(("last forecast", region))


def _keep(store: Store, region: str, series: str, rows: list[Row]) -> None:
    if rows:
        store.facts.put((_SET_ASIDE, region, series), rows)
    else:
        store.facts.remove((_SET_ASIDE, region, series))
