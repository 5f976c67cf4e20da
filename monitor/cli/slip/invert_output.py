"""What `slip invert` prints and saves. Intervals are of 95%."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from monitor.cli.printing import note
from monitor.cli.saving import save_csv, save_json
from monitor.formats import write_csv
from monitor.formats.slip.faults import fault_columns
from monitor.records import NetworkDays
from monitor.records.faults import Fault
from monitor.science.slip.nif import noise
from monitor.science.slip.nif.geometry import Geometry
from monitor.science.slip.nif.hindsight import Inversion, SlowSlip
from monitor.science.slip.nif.smoother import Estimates
from monitor.times import DAY_US, DAYS_PER_YEAR, format_time

_RESTING_ROWS_EVERY_DAYS = 30
_HYPERPARAMETERS = ("long_axis_km", "short_axis_km", "roughness", "duration_days")


def _rounded(value: float, digits: int = 5) -> float | None:
    return float(f"{value:.{digits}g}") if np.isfinite(value) else None


def write_days(stream: TextIO, found: Inversion, shown: Estimates, causal: bool) -> None:
    daily = found.daily
    numbers = {
        "moment_nm": shown.value[:, 0],
        "moment_sd_nm": shown.value_sd[:, 0],
        "moment_rate_nm_per_day": shown.rate[:, 0],
        "moment_rate_sd_nm_per_day": shown.rate_sd[:, 0],
        "significance": daily.significance,
    }
    columns: dict[str, Any] = {
        "time": map(format_time, daily.day_us.tolist()),
        **{name: map(_rounded, values) for name, values in numbers.items()},
        "in_episode": [str(flag).lower() for flag in (daily.in_episode if causal else found.slipping)],
        "stations_used": daily.used.sum(axis=1).tolist(),
        "stations_rejected": daily.rejected.sum(axis=1).tolist(),
    }
    write_csv(stream, list(columns), zip(*columns.values(), strict=True))


def note_findings(found: Inversion, geometry: Geometry) -> None:
    for episode in found.episodes:
        mw, lower, upper = (f"{value:.2f}" if np.isfinite(value) else "0" for value in episode.mw)
        size = f"Mw {mw} ({lower} to {upper})" if episode.mw[1] > 0 else "of a size that is not resolved"
        latitude, longitude, _ = geometry.position(episode.centroid_km)
        end = "the end of the record" if episode.is_open else format_time(episode.end_us)[:10]
        note(
            f"slow slip from {format_time(episode.start_us)[:10]} to {end}, {size}, "
            f"near {latitude:.2f}, {longitude:.2f}; {episode.significance:.1f} sigmas"
        )
        if fit := episode.size:
            note(
                f"  by likelihood: axes of {_range(fit.long_axis_km)} and {_range(fit.short_axis_km)} km, "
                f"over {_range(fit.duration_days)} days"
            )
    if not found.episodes:
        note("no episode of slow slip was found")


def _range(values: NDArray[np.float64]) -> str:
    return "{:.0f} ({:.0f} to {:.0f})".format(*values)


def save_report(path: Path, found: Inversion, geometry: Geometry, days: NetworkDays) -> None:
    report = {
        "episodes": [_episode(episode, geometry) for episode in found.episodes],
        "median_rake": _rounded(np.median(geometry.rake)),
        "stations": list(_stations(found, geometry, days)),
    }
    save_json(path, report)


def _episode(episode: SlowSlip, geometry: Geometry) -> dict[str, object]:
    numbers = {
        **dict(zip(("mw", "mw_lower", "mw_upper"), episode.mw, strict=True)),
        "moment_nm": episode.moment_nm,
        "moment_sd_nm": episode.moment_sd_nm,
        "peak_slip_m": episode.slip_m.max(),
        **dict(
            zip(("latitude", "longitude", "depth_km"), geometry.position(episode.centroid_km), strict=True)
        ),
        "significance": episode.significance,
    }
    for name in _HYPERPARAMETERS:
        values = getattr(episode.size, name) if episode.size else [np.nan] * 3
        numbers |= zip((name, f"{name}_lower", f"{name}_upper"), values, strict=True)
    return {
        "start": format_time(episode.start_us),
        "end": None if episode.is_open else format_time(episode.end_us),
        "detected": format_time(episode.detected_us),
        **{name: _rounded(float(value)) for name, value in numbers.items()},
    }


def _stations(found: Inversion, geometry: Geometry, days: NetworkDays) -> Iterator[dict[str, object]]:
    network, daily = geometry.network, found.daily
    scatter, wander = noise.hyperparameters(network, found.state.noise)
    fitted = {
        "scatter": np.sqrt(scatter),
        "wander_per_root_year": np.sqrt(wander * DAYS_PER_YEAR),
        "trend_per_year": found.state.noise.curve[:, 1] * DAYS_PER_YEAR,
    }
    for index, name in enumerate(days.names):
        own = network.station == index
        was_read = np.isfinite(days.value[:, index, : own.sum()]).any(axis=0)
        unit = np.where(was_read, network.unit[own], np.nan)
        yield {
            "station": name,
            "unit": "microradian" if days.is_tilt[index] else "mm",
            "days_used": int(daily.used[:, index].sum()),
            "days_rejected": int(daily.rejected[:, index].sum()),
            **{key: [_rounded(value, 3) for value in values[own] * unit] for key, values in fitted.items()},
            "offsets_found": [format_time(time_us) for time_us in daily.day_us[daily.offset_found[:, index]]],
        }


def seen_patches(geometry: Geometry) -> NDArray[np.intp]:
    """The others are too far from the stations to be given any slip."""
    return np.flatnonzero(geometry.network.shapes.any(axis=1))


def slip_functionals(geometry: Geometry) -> NDArray[np.float64]:
    """One for the slip of each patch that is seen."""
    return np.equal.outer(seen_patches(geometry), np.arange(len(geometry.rake))).astype(float)


def save_slip(path: Path, found: Inversion, shown: Estimates, geometry: Geometry, fault: Fault) -> None:
    """Daily in and around episodes, and monthly at rest. The functionals are `slip_functionals`."""
    day_us = found.daily.day_us
    near_episode = np.convolve(found.slipping | found.daily.in_episode, np.ones(7), "same") > 0
    kept = near_episode | (day_us // DAY_US % _RESTING_ROWS_EVERY_DAYS == 0)
    kept[[0, -1]] = True
    patches, parts = seen_patches(geometry), (shown.value, shown.value_sd, shown.rate, shown.rate_sd)
    columns = {**fault_columns(fault), "rake": geometry.rake.round(3)}
    fixed = np.column_stack(list(columns.values()))[patches].round(7).tolist()

    def rows() -> Iterator[list[object]]:
        for row in np.flatnonzero(kept):
            time = format_time(day_us[row])
            numbers = np.column_stack([part[row, 1:] for part in parts]).round(7).tolist()
            for patch, place, slip in zip(patches.tolist(), fixed, numbers, strict=True):
                yield [time, patch + 1, *place, *slip]

    estimates = ("slip_m", "slip_sd_m", "slip_rate_m_per_day", "slip_rate_sd_m_per_day")
    save_csv(path, ["time", "patch", *columns, *estimates], rows())
