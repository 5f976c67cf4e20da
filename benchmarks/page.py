"""How long the status page's answers take on large simulated stores, beside reading the same rows whole."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.report import table
from monitor.service.status import read_status
from monitor.web.routes import Site
from tests.support.shown_store import NOW_US, ShownStore, background, event, stress

_EVENTS = 131_501


def _cpu(work: Callable[[], object]) -> str:
    started_s = time.process_time()
    work()
    return f"{time.process_time() - started_s:.2f} s"


def _request(store: ShownStore, target: str) -> list[str]:
    site, replies = Site(store.config, store.clock, None), []
    took = _cpu(lambda: replies.append(site.answer(target)))
    assert replies[0].status == 200, replies[0].body
    return [f"`{target}`", took, f"{len(replies[0].body) / 1e3:.0f} kB"]


def main() -> None:
    header = ["Work", "CPU time", "Size"]
    with (
        tempfile.TemporaryDirectory() as folder,
        ShownStore(Path(folder), [f"region {index}" for index in range(500)], days=2) as store,
    ):
        rows = [_request(store, target) for target in ("/api/overview", "/healthz", "/metrics")]
        rows.append(["Baseline: `status`", _cpu(lambda: read_status(store.config, store, NOW_US)), ""])
        table("The page with 500 simulated regions", header, rows)

    with tempfile.TemporaryDirectory() as folder, ShownStore(Path(folder), ["a"], days=1350) as store:
        rng = np.random.default_rng(1)
        times_us = rng.integers(store.start_us, NOW_US, _EVENTS).tolist()
        magnitudes = (1.5 + rng.exponential(0.43, _EVENTS)).round(1).tolist()
        with store.transaction():
            store.results.put("a", "events", list(map(event, times_us, magnitudes)))
            store.results.put("a", "background", list(map(background, times_us)))
            store.results.put("a", "stress", list(map(stress, times_us)))
        targets = ("/api/region?region=a", "/api/history?region=a", "/api/history?region=a&range=all")
        rows = [_request(store, target) for target in targets]
        series = ("events", "background", "stress")
        whole = _cpu(lambda: [sum(1 for _ in store.results.rows("a", name)) for name in series])
        table(
            f"One region with {_EVENTS:,} simulated events",
            header,
            [*rows, ["Baseline: every row", whole, ""]],
        )
