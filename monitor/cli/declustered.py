"""The file that `etas fit --declustered` writes."""

from pathlib import Path

import numpy as np

from monitor.cli.saving import save_csv
from monitor.formats.writing import CATALOG_HEADER
from monitor.records import Catalog
from monitor.science import Observations
from monitor.science.etas.scoring import Trace
from monitor.times import format_time


def write_declustered(path: Path, events: Catalog, data: Observations, trace: Trace, seed: int) -> None:
    """`events` are those of `data`. The model does not explain one in a gap, so its cells are empty."""
    # A trace takes tied events largest first.
    order = np.lexsort((-data.magnitude, data.time_days))
    chances = np.full(len(events), np.nan)
    chances[order[data.is_observed(data.time_days[order])]] = trace.background_probability
    fitted = data.time_days >= data.start_days
    chances = chances[fitted]
    drawn = np.random.default_rng(seed).random(len(chances)) < chances
    labels = np.where(np.isnan(chances), "", np.where(drawn, "true", "false"))
    rows = (
        (format_time(event.time_us), *event[1:], float(f"{chance:.6g}"), label)
        for event, chance, label in zip(events[fitted], chances, labels, strict=True)
    )
    save_csv(path, [*CATALOG_HEADER, "background_probability", "background"], rows)
