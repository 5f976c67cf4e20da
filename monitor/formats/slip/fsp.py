"""SRCMOD's finite-source models (.fsp), with one segment or several: the final slip of each subfault."""

import math
import re

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import Reading, quoted
from monitor.records.faults import Fault, SlipHistory
from monitor.records.sphere import to_degrees, turn_radians

_SETTING = re.compile(r"\b(STRK|STRIKE|DIP|RAKE|DX|DZ|NSBFS|NSG)\s*=\s*([-+]?\.?\d[\d.]*(?:E[-+]?\d+)?)")
_NEEDED = ("LAT", "LON", "Z", "STRIKE", "DIP", "DX", "DZ", "SLIP", "RAKE")
_UNKNOWN = (-99, -999, 999, -9999, 9999)


def is_fsp(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*%.*(?:FINITE-SOURCE RUPTURE MODEL|\bNsbfs\s*=)", text[:20_000]))


def read_fsp(text: str, source: str) -> Reading[SlipHistory]:
    settings: dict[str, float] = {}
    titles: list[str] = []
    rows, where = [], []
    promised = {0: 0.0}  # subfaults in the whole model, then in each segment
    for number, line in enumerate(text.upper().split("\n"), 1):
        here = f"{source}, line {number}"
        if line.lstrip().startswith("%"):
            if re.search(r"SEGMENT\s*#\s*\d", line):
                promised[len(promised)] = 0
            for name, value in _SETTING.findall(line):
                settings["STRIKE" if name == "STRK" else name] = _number(value, here)
                if name == "NSBFS":
                    promised[len(promised) - 1] = settings[name]
            if (words := line.lstrip("% \t").split())[:2] == ["LAT", "LON"]:
                titles = words
        elif line.strip(" \t\x1a"):
            rows.append(_subfault(line, titles, settings, here))
            where.append(here)
    whole = promised.pop(0)
    expected = sum(promised.values()) or whole
    if not rows or (expected and len(rows) != expected) or 0 < len(promised) < settings.get("NSG", 0):
        raise InputError(
            f"{source} has {len(rows)} subfaults, which is not what its Nsbfs and Nsg say; "
            "it may be cut short, so fetch it again"
        )
    # SRCMOD places a subfault by the middle of its top edge; the USGS by its centre, and says so.
    is_centred = bool(re.search(r"(?i)given for (?:the )?cent(?:er|re)", text))
    note = f"positions were read as each subfault's {'centre' if is_centred else 'top centre'}"
    return Reading(_model(np.array(rows), is_centred, tuple(where)), "SRCMOD", (note,))


def _subfault(line: str, titles: list[str], settings: dict[str, float], where: str) -> list[float]:
    if not titles:
        raise InputError(f"{where}: no `% LAT LON ...` line above names the columns; add it")
    cells = [cell for cell in line.split() if cell != "X"]  # a stray mark in some published files
    if len(cells) < len(titles):
        raise InputError(f"{where}: {quoted(line)} has fewer than {len(titles)} values; complete the line")
    own = {
        title: _number(cell, where) for title, cell in zip(titles, cells, strict=False) if title in _NEEDED
    }
    values = settings | own
    for name in _NEEDED:
        # -99 is a fair longitude or rake.
        is_unknown = values.get(name) in _UNKNOWN and (name not in ("LON", "RAKE") or values[name] != -99)
        if name not in values or is_unknown:
            raise InputError(f"{where}: the subfault's {name} is not given here or in the header; add it")
    if abs(values["LAT"]) > 90:
        raise InputError(f"{where}: the latitude is beyond 90 degrees; check the order of the columns")
    return [values[name] for name in _NEEDED]


def _number(text: str, where: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {quoted(text)} is not a number; correct it")


def _model(rows: np.ndarray, is_centred: bool, where: tuple[str, ...]) -> SlipHistory:
    latitude, longitude, depth_km, strike, dip, length_km, width_km, slip_m, rake = rows.T
    down_km = 0 if is_centred else width_km / 2
    across_km, bearing = down_km * np.cos(np.radians(dip)), np.radians(strike + 90)
    centre = to_degrees(latitude, longitude, across_km * np.sin(bearing), across_km * np.cos(bearing))
    strike = strike + np.degrees(turn_radians(latitude, longitude, *centre))
    depth_km = depth_km + down_km * np.sin(np.radians(dip))
    # A plane that leans past the vertical is the same plane seen from its other end.
    strike, dip, rake = np.where(dip > 90, [strike + 180, 180 - dip, -rake], [strike, dip, rake])
    fault = Fault(*centre, depth_km, np.column_stack([strike, dip, length_km, width_km]), where)
    slip = np.column_stack([np.cos(np.radians(rake)), np.sin(np.radians(rake)), np.zeros_like(rake)])
    return SlipHistory(fault, None, (slip_m[:, None] * slip)[None])
