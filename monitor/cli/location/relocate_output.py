"""The table and the files that `relocate` writes."""

from collections import defaultdict
from pathlib import Path
from typing import TextIO

import numpy as np

from monitor.cli.saving import save_text
from monitor.formats import write_csv
from monitor.formats.quakeml.writing import Phase, Quality, Solution, write_quakeml
from monitor.formats.writing import CATALOG_HEADER
from monitor.numeric import Z_95
from monitor.records import Picks
from monitor.science.relocation.relocate import position_km
from monitor.science.relocation.results import Relocation
from monitor.times import format_time


def write_table(stream: TextIO, result: Relocation) -> None:
    events = result.events
    east_km, north_km, down_km = (Z_95 * result.error_km.T).round(5)
    columns = {
        "time": [format_time(round(time_us, -2)) for time_us in events.time_us.tolist()],
        "latitude": events.latitude.round(6),
        "longitude": events.longitude.round(6),
        "depth_km": events.depth_km.round(4),
        **{name: getattr(events, name) for name in CATALOG_HEADER[4:]},
        # However the errors east and north are related, a circle of this radius holds at least 95%.
        "horizontal_error_km": np.hypot(east_km, north_km).round(5),
        "depth_error_km": down_km,
        "time_error_s": (Z_95 * result.time_error_s).round(5),
        "east_error_km": east_km,
        "north_error_km": north_km,
        "confidence": np.where(np.isnan(down_km), np.nan, 0.95),
        "cluster": result.cluster,
        "shift_km": np.linalg.norm(position_km(events) - position_km(result.listed), axis=1).round(4),
    }
    for kind, use in (("ct", result.catalog), ("cc", result.correlation)):
        columns |= {f"{kind}_p": use.p_count, f"{kind}_s": use.s_count, f"{kind}_rms_s": use.rms_s.round(4)}
    write_csv(stream, list(columns), zip(*columns.values(), strict=True))


def save_quakeml(path: Path, result: Relocation, picks: Picks) -> None:
    phases = defaultdict(list)
    for pick in picks:
        phases[pick.event_id].append(Phase(pick))
    uses = result.catalog, result.correlation
    counts = np.array([use.p_count + use.s_count for use in uses])
    rms_s = np.sqrt(
        np.nansum(counts * np.array([use.rms_s for use in uses]) ** 2, axis=0) / counts.sum(axis=0)
    )
    solutions = (
        Solution(
            event,
            np.where(np.eye(3), result.error_km[row] ** 2, np.nan),  # no ellipsoid, as its tilt is unknown
            result.time_error_s[row],
            Quality(rms_s[row]),
            phases[event.id],
            method="double-difference",
            remark=f"Relocated in cluster {result.cluster[row]}. Errors are relative to its centroid.",
        )
        for row, event in enumerate(result.events)
    )
    save_text(path, write_quakeml(solutions).decode())
