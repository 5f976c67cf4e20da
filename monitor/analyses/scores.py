"""What a forecast keeps so that it can be judged, and its scores once the count is known."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analyses.base import SeriesSpec, rounded
from monitor.science.etas import verification
from monitor.science.etas.forecast import Forecast
from monitor.store.facts import digest

MODELS = ("stationary", "adaptive", "driven", "flexible")
BASELINES = ("poisson", "stationary")
# The fields that the scoreboard averages.
MEASURES = (
    "log_score",
    "crps",
    *(f"gain_over_{baseline}" for baseline in BASELINES),
    *(f"{score}_{model}" for model in ("poisson", *MODELS) for score in ("log_score", "crps")),
)

SCORES = SeriesSpec(
    "scores",
    {
        "horizon": str,
        "observed": int,
        "mean": float,
        "scheduled": bool,
        "inside": bool,
        "p_at_least": float,
        "p_at_most": float,
        "rank": float,
        **dict.fromkeys(MEASURES, float),
    },
    tags=("horizon",),
)


def kept_fields(issued: Forecast, by_model: Mapping[str, Forecast], poisson_mean: float) -> dict[str, Any]:
    """The private fields of a forecast's row."""
    histograms = {name: _pack(result) for name, result in {"issued": issued, **by_model}.items()}
    return {"_histograms": histograms, "_poisson_mean": rounded(poisson_mean)}


def score(forecast: Mapping[str, Any], observed: int) -> dict[str, Any]:
    """From the fields of a forecast's row, those of its row of scores."""
    histograms = {name: _unpack(text) for name, text in forecast["_histograms"].items()}
    chances = {name: verification.sampled(runs) for name, runs in histograms.items()}
    chances["poisson"] = verification.poisson(forecast["_poisson_mean"])
    smooth = chances | {name: verification.smoothed(runs) for name, runs in histograms.items()}
    logs = {name: verification.log_score(smooth[name], observed, forecast["runs"]) for name in chances}

    test = verification.number_test(chances["issued"], observed)
    uniform = int(digest(forecast["seed"], forecast["horizon"])[:8], 16) / 16**8
    numbers = {"p_at_least": test.at_least, "p_at_most": test.at_most, "rank": test.rank(uniform)}
    for name in chances:
        suffix = "" if name == "issued" else f"_{name}"
        numbers[f"log_score{suffix}"] = logs[name]
        numbers[f"crps{suffix}"] = verification.crps(chances[name], observed)
    numbers |= {f"gain_over_{name}": logs["issued"] - logs[name] for name in BASELINES if name in logs}
    return {
        **{name: forecast[name] for name in ("horizon", "mean", "scheduled")},
        "observed": observed,
        "inside": forecast["lower"] <= observed <= forecast["upper"],
        **{name: rounded(value) for name, value in numbers.items()},
    }


def _pack(result: Forecast) -> str:
    """The first bin with runs, then the runs in each from there: `2:90,9,,1`. An empty bin costs a comma."""
    runs = verification.histogram(result.counts)
    first = int(runs.nonzero()[0][0])
    return f"{first}:" + ",".join([str(count) if count else "" for count in runs[first:].tolist()])


def _unpack(text: str) -> NDArray[np.int64]:
    first, runs = text.split(":")
    return np.array([0] * int(first) + [int(count) if count else 0 for count in runs.split(",")])
