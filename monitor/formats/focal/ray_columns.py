"""The columns that give a ray's direction at the source, and the amplitudes read on it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import counted
from monitor.formats.tables import PER_DEGREE, PER_KM, Column, Table, read_numbers
from monitor.numeric import Floats

TakeoffFrom = Literal["down", "up"]

_TAKEOFF = ("takeoff", "takeoffangle", "toa", "ain", "射出角")
_ZEROS: dict[str, TakeoffFrom] = {"down": "down", "nadir": "down", "up": "up", "zenith": "up"}
_ZERO_IN_TITLE = re.compile(rf"(?:from|(?<!\d)0(?:°|deg|is|=|:)*)({'|'.join(_ZEROS)})|({'|'.join(_ZEROS)})=0")
TAKEOFF = tuple(
    name + end for name in _TAKEOFF for end in (*(way + zero for zero in _ZEROS for way in ("from", "")), "")
)
AZIMUTH = ("azimuth", "az", "azi", "azim", "azm", "sourceazimuth", "方位角")
_SPREADS = ("unc", "uncert", "uncertainty", "sd", "std", "sigma", "err", "error")
_DISTANCE = ("distance", "dist", "srdist", "epicentraldistance", "震央距離")
_LOG_RATIO = ("log10sp", "logsp", "log10spratio", "logspratio")
_RAW_LOG_RATIO = tuple(name + "raw" for name in _LOG_RATIO)
_RATIO = ("spratio", "sp", "spamplituderatio")
_CORRECTION = ("spcorrection", "stacorrection")
_AMPLITUDE = {wave: (f"amp{wave}", f"{wave}amp", f"{wave}amplitude", f"amplitude{wave}") for wave in "ps"}
_LEVEL = {wave: (f"{wave}levelnm", f"{wave}level") for wave in ("p", "sh")}
AMPLITUDE_NAMES = (*_LOG_RATIO, *_RAW_LOG_RATIO, *_RATIO, *_AMPLITUDE["p"], *_LEVEL["p"], *_LEVEL["sh"])

LEAST_SIGNAL_TO_NOISE = 3.0
_GREATEST_LOG_RATIO = 4.0
_KM_PER_DEGREE = 111.19
# Of the take-off angle with distance, and in its standard errors: enough to tell where the angle starts.
_CLEAR_CORRELATION, _CLEAR_SCORE = 0.5, 3.5
_FEWEST_TO_TELL_RADIANS = 8


def read_rays(table: Table, takeoff_from: TakeoffFrom | None) -> dict[str, Floats]:
    """The fields of `RayReadings` that place a ray, with take-off angles counted from straight down."""
    takeoff = table.require("takeoff", TAKEOFF)
    if not table.find(AZIMUTH) and table.find(("backazimuth", "baz")):
        raise InputError(f"{table.source} has back azimuths; give `azimuth`, from the source to the station")
    azimuth = table.require("azimuth", AZIMUTH)
    unit = takeoff.unit if takeoff.unit in ("", *PER_DEGREE) or not _zero_in_title(takeoff) else "deg"
    angles = np.round(_within(replace(takeoff, unit=unit), 0, 180.01, PER_DEGREE), 9).clip(0, 180)
    azimuths = _within(azimuth, -360, 360.01, PER_DEGREE)
    small = np.abs([2 * angles, azimuths]) <= 2 * np.pi + 0.01
    if not unit and small.all() and len(angles) >= _FEWEST_TO_TELL_RADIANS:
        raise InputError(
            f"{table.source}: every angle is so small that they seem to be radians; "
            "title the columns like `takeoff (rad)`"
        )
    distance_km = _optional(table, _DISTANCE, 0, 20_100, {**PER_KM, "deg": 1 / _KM_PER_DEGREE})
    zero = _zero_of(table, takeoff, takeoff_from, _zero_by_distance(angles, distance_km))
    return {
        "azimuth": azimuths % 360,
        "takeoff_deg": angles if zero == "down" else 180 - angles,
        "azimuth_sd_deg": _optional(table, [a + b for a in AZIMUTH for b in _SPREADS], 0, 180, PER_DEGREE),
        "takeoff_sd_deg": _optional(table, [a + b for a in _TAKEOFF for b in _SPREADS], 0, 180, PER_DEGREE),
        "distance_km": distance_km,
    }


def read_amplitudes(table: Table) -> dict[str, Floats]:
    """The fields of `RayReadings` that hold amplitudes. A correction in the table has been subtracted."""
    limits = -_GREATEST_LOG_RATIO, _GREATEST_LOG_RATIO
    corrected = _optional(table, _LOG_RATIO, *limits)
    raw = (
        _optional(table, _RAW_LOG_RATIO, *limits) if table.find(_RAW_LOG_RATIO) else np.log10(_ratios(table))
    )
    correction = np.nan_to_num(_optional(table, _CORRECTION, *limits))
    return {
        "log10_sp": np.where(np.isnan(corrected), raw - correction, corrected),
        **{f"{wave}_level_nm": _levels_nm(table, names) for wave, names in _LEVEL.items()},
    }


def has_corrections(table: Table) -> bool:
    column = table.find(_CORRECTION)
    return column is not None and bool(np.nan_to_num(read_numbers(column)).any())


def _zero_in_title(column: Column) -> TakeoffFrom | None:
    if found := _ZERO_IN_TITLE.search(re.sub(r"[\s_-]", "", column.title.lower())):
        return _ZEROS[found[1] or found[2]]
    return next(
        (way for word, way in _ZEROS.items() if column.name.endswith(word) or column.unit == word), None
    )


def _zero_by_distance(angles: Floats, distance_km: Floats) -> TakeoffFrom | None:
    """A first arrival leaves ever more steeply downward, the farther it goes."""
    pairs = np.array(np.broadcast_arrays(angles, distance_km))
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if not pairs.size or not np.ptp(pairs, axis=1).all():
        return None
    correlation = np.asarray(np.corrcoef([np.searchsorted(np.sort(each), each) for each in pairs]))[0, 1]
    if abs(correlation) < max(_CLEAR_CORRELATION, _CLEAR_SCORE / np.sqrt(pairs.shape[1])):
        return None
    return "down" if correlation < 0 else "up"


def _zero_of(
    table: Table, column: Column, given: TakeoffFrom | None, seen: TakeoffFrom | None
) -> TakeoffFrom:
    titled = _zero_in_title(column)
    if titled and given and titled != given:
        raise InputError(
            f"{table.source} counts take-off angles from straight {titled}, but --takeoff-from says {given}; "
            "drop the flag, or correct the column's title"
        )
    if stated := titled or given:
        if seen and seen != stated:
            table.notes.append(
                f"take-off angles were read from straight {stated}, as stated, but their change "
                f"with distance suggests {seen}; if so, every mechanism is wrong"
            )
        return stated
    if not seen:
        raise InputError(
            f"{table.source} does not say whether a take-off angle of 0 is straight down, as in QuakeML, or "
            "straight up, as inside HASH and SKHASH, and the wrong one turns every mechanism; give "
            "--takeoff-from down or --takeoff-from up, or title the column like `takeoff_from_down`"
        )
    table.notes.append(
        f"take-off angles were read from straight {seen}, as their change with distance shows "
        "(--takeoff-from sets it)"
    )
    return seen


def _ratios(table: Table) -> Floats:
    if column := table.find(_RATIO):
        ratios = read_numbers(column)
        if (ratios < 0).any():
            raise column.error(int((ratios < 0).argmax()), "is negative; title logarithms `log10_sp`")
        return np.where(ratios > 0, ratios, np.nan)
    if not table.find(_AMPLITUDE["p"]):
        return np.full(1, np.nan)
    p, s = (np.abs(read_numbers(table.require(f"amp_{wave}", _AMPLITUDE[wave]))) for wave in "ps")
    noise_p, noise_s = (np.nan_to_num(_optional(table, (f"noise{w}", f"{w}noise"), 0, np.inf)) for w in "ps")
    clear = (p >= LEAST_SIGNAL_TO_NOISE * noise_p) & (s >= LEAST_SIGNAL_TO_NOISE * noise_s) & (p * s > 0)
    if weak := int((np.isfinite(p * s) & ~clear).sum()):
        table.notes.append(
            f"left out {counted(weak, 'S/P ratio')} with a signal under {LEAST_SIGNAL_TO_NOISE:g} times noise"
        )
    return np.where(clear, s, np.nan) / np.where(clear, p, np.nan)


def _levels_nm(table: Table, names: Sequence[str]) -> Floats:
    if (column := table.find(names)) is None:
        return np.full(1, np.nan)
    levels = read_numbers(column, dict.fromkeys(("nm", "n.m", "n·m", "n-m", "n*m"), 1))
    if (wrong := (levels < 1) | (levels > 1e24)).any():
        raise column.error(
            int(wrong.argmax()), "is not in N m; take each level back to the source, or leave the cell empty"
        )
    return levels


def _optional(
    table: Table, names: Sequence[str], least: float, most: float, units: Mapping[str, float] | None = None
) -> Floats:
    column = table.find(names)
    return _within(column, least, most, units) if column else np.full(1, np.nan)


def _within(column: Column, least: float, most: float, units: Mapping[str, float] | None) -> Floats:
    values = read_numbers(column, units)
    if (outside := (values < least) | (values > most)).any():
        raise column.error(
            int(outside.argmax()),
            f"is outside {least:.0f} to {most:.0f}; correct it, or leave the cell empty if it is unknown",
        )
    return values
