"""Replays of real catalogs: do the one-day ranges hold, and does the issued forecast beat its baselines?"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.config import Config
from monitor.science.etas.scoring import mean_with_error
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import parse_time

_FROM, _TO = "2021-08-01", "2025-04-14"
_BOSO = {
    "box": {"south": 35.2, "north": 35.5, "west": 140.3, "east": 140.7},
    "depth_km": [0, 30],
    "m_min": 1.5,
    "stress": {"reference_rate_per_day": 0.0801},
}
REGIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "Boso": ("jma_daily_boso_2021-2025.csv", _BOSO),
    "Izu": ("jma_daily_izu_2021-2025.csv", {"m_min": 1.5}),
    "Noto": ("jma_daily_noto_2021-2025.csv.gz", {"m_min": 2.5}),
}

Days = list[dict[str, Any]]


def replayed_days(name: str, folder: Path) -> Days:
    """The scores of each day's scheduled forecast."""
    file, region = REGIONS[name]
    forecast = {"horizons": ["1d"], "every": "1d"}
    config = Config.model_validate(
        {
            "data_dir": folder,
            "feeds": {"jma": {"kind": "file", "path": DATA / "catalogs" / file}},
            "regions": {name: {"catalog": "jma", "since": _FROM, "forecast": forecast, **region}},
        }
    )
    replay(config, parse_time(_FROM), parse_time(_TO), lambda now_us: None)
    with Store.existing(folder) as store:
        if failing := store.facts.of_kind("failing"):
            raise RuntimeError(f"the replay of {name} failed: {failing}")
        return [row.fields for row in store.results.rows(name, "scores") if row.fields["scheduled"]]


def _held(days: Days, least_mean: float) -> str:
    inside = [day["inside"] for day in days if day["mean"] >= least_mean]
    return f"{np.mean(inside):.1%} of {len(inside)}" if inside else "no days"


def _mean(days: Days, field: str) -> str:
    return f"{np.mean([day[field] for day in days]):.4f}"


def _gain(days: Days, field: str, baseline: str) -> str:
    gains = np.array([day[field] - day[baseline] for day in days if field in day])
    if not len(gains):
        return "never learned"
    gain, error = mean_with_error(gains)
    return f"{gain:+.4f} ± {1.96 * error:.4f}" + (f" on {len(gains)} days" if len(gains) < len(days) else "")


def _coverage(results: dict[str, Days]) -> Iterator[list[object]]:
    for name, days in results.items():
        misses = [day["observed"] > day["mean"] for day in days if not day["inside"]]
        yield [name, *(_held(days, least) for least in (0, 3, 5)), sum(misses), len(misses) - sum(misses)]


def _means(results: dict[str, Days], score: str) -> Iterator[list[object]]:
    for name, days in results.items():
        yield [name, *(_mean(days, score + end) for end in ("", "_adaptive", "_stationary", "_poisson"))]


def _gains(results: dict[str, Days]) -> Iterator[list[object]]:
    for name, days in results.items():
        fields = ("log_score", "log_score_adaptive", "log_score_flexible")
        yield [name, *(_gain(days, field, "log_score_stationary") for field in fields)]


def report(results: dict[str, Days]) -> None:
    header = ["Region", "All days", "Mean of 3 or more", "Mean of 5 or more", "Days above", "Days below"]
    table("Days inside the one-day 95% range", header, _coverage(results))
    header = ["Region", "Issued", "adaptive", "stationary", "Poisson"]
    table("Mean log score, nats a day (higher is better)", header, _means(results, "log_score"))
    table("Mean CRPS, events (lower is better)", header, _means(results, "crps"))
    header = ["Region", "Issued", "adaptive", "flexible"]
    table("Gain in log score over stationary, nats a day (95%)", header, _gains(results))


def main() -> None:
    if has_data("Calibration"):
        with tempfile.TemporaryDirectory() as folder:
            report({name: replayed_days(name, Path(folder) / name) for name in REGIONS})
