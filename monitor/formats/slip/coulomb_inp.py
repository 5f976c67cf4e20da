"""Input files of the USGS program Coulomb (.inp and .inr): the faults that slip or open."""

import math
import re

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import Reading, counted, quoted
from monitor.records.faults import Fault, SlipHistory
from monitor.records.sphere import to_degrees, turn_radians

_TITLES = re.compile(r"(?im)^.*X-start\s+Y-start.*$")
_END_OF_FAULTS = re.compile(r"(?i)\s*(?:grid param|size param|cross section|map info|\d+\s+-{3})")
_RULE = re.compile(r"(?i)[x\s]*")
_VALUES = 10  # after the first column, which is no id


def is_coulomb_inp(text: str) -> bool:
    return bool(_TITLES.search(text[:20_000]))


def read_coulomb_inp(text: str, source: str) -> Reading[SlipHistory]:
    lines = text.split("\n")
    start = next(index for index, line in enumerate(lines) if _TITLES.match(line))
    notes = ["its elastic constants, friction and regional stress are not used; the flags set the first two"]
    rows, slips, where, listed = [], [], [], 0
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if _END_OF_FAULTS.match(line):
            break
        if _RULE.fullmatch(line):
            continue
        here = f"{source}, line {number}"
        *ends, kode, first, second, dip, top_km, bottom_km = _values(line, here)
        listed += 1
        if any(slip := _slip(kode, first, second, lines[start].lower(), here)):
            if not (0 < dip <= 90 and bottom_km > top_km):
                raise InputError(f"{here}: give a dip above 0 and up to 90, and a bottom deeper than the top")
            rows.append([*ends, dip, top_km, bottom_km])
            slips.append(slip)
            where.append(here)
    if not rows:
        raise InputError(f"{source} has no fault that slips, only receivers; give one some slip")
    if (fixed := re.search(r"#fixed=\s*(\d{1,9})", text)) and int(fixed[1]) != listed:
        notes.append(f"it lists {counted(listed, 'fault')} but says #fixed={fixed[1]}; all listed were read")
    if listed > len(rows):
        notes.append(f"left out {counted(listed - len(rows), 'receiver fault')} without slip")
    if any(slip[2] for slip in slips):
        notes.append("Kode 200 was read as right-lateral then opening, and 300 as opening then reverse")
    fault = _fault(np.array(rows), _origin(text, "lat", source), _origin(text, "lon", source), tuple(where))
    return Reading(SlipHistory(fault, None, np.array([slips])), "Coulomb", tuple(notes))


def _values(line: str, where: str) -> list[float]:
    try:
        # Wide numbers fill their columns, so a minus sign may follow a digit.
        values = [float(word) for word in re.sub(r"(?<=\d)-", " -", line).split()[1 : 1 + _VALUES]]
    except ValueError:
        values = []
    if len(values) < _VALUES or not all(map(math.isfinite, values)):
        raise InputError(f"{where}: {quoted(line)} is not the {_VALUES + 1} numbers of a fault; correct it")
    return values


def _slip(kode: float, first: float, second: float, titles: str, where: str) -> tuple[float, float, float]:
    """Left-lateral, reverse and opening."""
    if kode == 100 and "rake" in titles:
        return second * math.cos(math.radians(first)), second * math.sin(math.radians(first)), 0
    if kode == 100:
        return -first, second, 0
    if kode not in (200, 300) or "rake" in titles:
        raise InputError(
            f"{where}: Kode {kode:g} is not read here; give a rectangle with Kode 100, "
            "or with 200 or 300 in a file whose columns are not rake and net slip"
        )
    if kode == 200 and re.search(r"tens.*lat", titles):
        raise InputError(
            f"{where}: Kode 200 is read as right-lateral then opening; put the columns in that order"
        )
    return (-first, 0, second) if kode == 200 else (0, second, first)


def _origin(text: str, name: str, source: str) -> float:
    found = re.search(rf"(?i)zero {name}\s*=\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)\s", text + "\n")
    if not found or abs(float(found[1])) > (90 if name == "lat" else 360):
        raise InputError(
            f"{source} has no usable `zero {name} = DEGREES`, so its faults have no place on the map; "
            "add it under `Map info`"
        )
    return float(found[1])


def _fault(rows: np.ndarray, latitude: float, longitude: float, where: tuple[str, ...]) -> Fault:
    """The ends are those of the top edge, in km from the origin, and the fault dips to their right."""
    x0, y0, x1, y1, dip, top_km, bottom_km = rows.T
    strike = np.arctan2(x1 - x0, y1 - y0)
    width_km = (bottom_km - top_km) / np.sin(np.radians(dip))
    across_km = width_km / 2 * np.cos(np.radians(dip))
    east_km, north_km = (x0 + x1) / 2 + across_km * np.cos(strike), (y0 + y1) / 2 - across_km * np.sin(strike)
    centre = to_degrees(latitude, longitude, east_km, north_km)
    strike = np.degrees(strike + turn_radians(latitude, longitude, *centre))
    rectangles = np.column_stack([strike, dip, np.hypot(x1 - x0, y1 - y0), width_km])
    return Fault(*centre, (top_km + bottom_km) / 2, rectangles, where)
