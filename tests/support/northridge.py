"""The 24 Northridge aftershocks of the HASH examples."""

import csv
from dataclasses import replace

import numpy as np

from monitor.records.radiation import RayReading, RayReadings
from monitor.science.focal.trials import angle_between


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def readings(folder, example):
    return RayReadings.from_rows(
        RayReading(
            row["event"],
            row["channel"],
            float(row["azimuth"]),
            float(row["takeoff_from_down"]),
            float(row["polarity"] or 0),
            takeoff_sd_deg=float(row["takeoff_unc"]),
            log10_sp=float(row.get("log10_sp") or "nan"),
        )
        for row in rows_of(folder / f"rays_example{example}.csv")
    )


def first_planes(rows, event="event"):
    """Where a program lists several solutions, the first is its choice."""
    return {row[event]: [float(row[name]) for name in ("strike", "dip", "rake")] for row in reversed(rows)}


def angles_to_hash(planes, folder, example):
    """For all 24 events, given their planes by id."""
    rows = [
        row for row in rows_of(folder / "reference_mechanisms.csv") if row["run"] == f"hash_example{example}"
    ]
    return np.array([angle_between(planes[event], plane) for event, plane in first_planes(rows).items()])


def with_few_polarities(event, count, rng):
    kept = rng.choice(np.flatnonzero(event.polarity), count, replace=False)
    return replace(event, polarity=event.polarity * np.isin(np.arange(len(event)), kept))
