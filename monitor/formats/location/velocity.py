"""Velocity models: a table of layers, or of points with gradients between them."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted
from monitor.formats.tables import PER_KM, Column, Table, read_numbers, read_table, table_text
from monitor.numeric import Floats
from monitor.records.velocity import POISSON_VP_VS, VelocityModel

_TOP = ("top", "topdepth", "depthtop", "layertop", "depthtotop", "topoflayer", "ztop", "上面深さ", "上面")
_THICKNESS = ("thickness", "thick", "h", "層厚")
_BOTTOM = ("bottom", "base", "bottomdepth", "depthbottom")
_DEPTH = ("depth", "dep", "z", "深さ", "深度")
_VP = ("vp", "pvelocity", "velocityp", "pvel", "pwavevelocity", "pspeed", "velocity", "vel", "p波速度")
_VS = ("vs", "svelocity", "velocitys", "svel", "swavevelocity", "sspeed", "s波速度")
_RATIO = ("vpvs", "vpvsratio", "ratio")
_VP_GRADIENT = ("vpgradient", "vpgrad", "gradient", "grad")
_VS_GRADIENT = ("vsgradient", "vsgrad")
# Units that a title may end in without brackets, as in vp_km_s.
_SPEED_ENDS = {"": "", "kms": "km/s", "kmsec": "km/s", "kmpers": "km/s", "ms": "m/s", "mpers": "m/s"}
_SPEEDS = {name + end: (name, unit) for name in (*_VP, *_VS) for end, unit in _SPEED_ENDS.items()}
_GRADIENTS = {
    name + end: (name, "") for name in (*_VP_GRADIENT, *_VS_GRADIENT) for end in ("pers", "1s", "s", "kmskm")
}
_NAMES = frozenset((*_TOP, *_THICKNESS, *_DEPTH, *_SPEEDS, *_RATIO, *_VP_GRADIENT, *_GRADIENTS))
_PER_KM_S = {"km/s": 1, "km/sec": 1, "km": 1, "m/s": 1000, "m/sec": 1000, "ms": 1000}  # `kms` is read as km

_UNTITLED = ("depth", "vp", "vs")
_VP_KM_S, _SLOWEST_VS_KM_S, _LEAST_VP_VS = (0.2, 15.0), 0.03, 1.2
_DEEPEST_KM = 900.0
_SHALLOW_VP_KM_S = 6.4  # more than the top 100 m have
_PROFILE_ROWS = 12  # so many evenly spaced depths sample a smooth profile
_LAST_GRADIENT_KM = 50.0  # how far down the half-space's gradient goes


def read_velocity_model(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS, vp_vs: float | None = None
) -> Reading[VelocityModel]:
    """`vp_vs` overrules the file's S speeds."""
    text = table_text(data, source, options)
    untitled = None if options.columns else _untitled(text, source)
    table = read_table(text, source, replace(options, columns=untitled or options.columns), _NAMES)
    table = replace(table, columns=[_with_unit_apart(each) for each in table.columns])
    vp_column = table.require("vp_km_s", _VP)
    if not vp_column.cells:
        raise InputError(f"{source} has no layers; give at least one row, such as 0,6.0")
    table = _with_metres_found(table, vp_column)
    column = _depth_column(table)
    depth_km, vp = _depths_km(column), _p_speeds(table.require("vp_km_s", _VP))
    if 0 < depth_km[-1] < 0.1 and vp[-1] > _SHALLOW_VP_KM_S:
        raise column.error(len(vp) - 1, "is too shallow for its speed; if it is in km, say so in the title")
    if vp_vs:
        table = replace(table, columns=[each for each in table.columns if each.name not in _VS_GRADIENT])
    vs = _s_speeds(table, vp, vp_vs, is_titled=not untitled)

    is_points = column.name in _DEPTH and not table.find((*_VP_GRADIENT, *_THICKNESS, *_BOTTOM))
    if untitled and not _is_profile(depth_km):
        is_points = False
        table.notes.append(
            "read as the top and speed of each layer; if the rows are points with gradients between them, "
            "head the columns `depth_km,vp_km_s`"
        )
    if is_points:
        if len(depth_km) > 1:
            table.notes.append(
                "read as points, with gradients between them; if the depths are the tops of layers of "
                "constant speed, head the columns `top_km,vp_km_s`"
            )
        model = VelocityModel.from_points(depth_km, vp, vs)
    else:
        _refuse(
            column,
            np.r_[False, np.diff(depth_km) == 0],
            "is also the top before it; remove one, or title the column `depth_km` if these are points",
        )
        model = _layers(table, depth_km, vp, vs)
    return Reading(model, "table", tuple(table.notes))


def _untitled(text: str, source: str) -> tuple[str, ...] | None:
    """Names for a file of two or three columns of bare numbers, such as HASH's."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    rows = [line for line in lines if not line.startswith("#")]
    remarks = {word for line in lines if line.startswith("#") for word in re.findall("[a-z]+", line.lower())}
    if (
        not rows
        or not re.fullmatch(r"[-+\d.,;eE\s]+", rows[0])
        or ("vp" in remarks and remarks & _NAMES - {"vp"})
    ):
        return None
    has_decimal_commas = "." not in rows[0] and re.search(r"\d[;\s]+\d", rows[0])
    width = len(re.findall(r"[^;\s]+" if has_decimal_commas else r"[^,;\s]+", rows[0]))
    if width > len(_UNTITLED):
        line = [each.strip() for each in text.splitlines()].index(rows[0]) + 1
        raise InputError(
            f"{source}, line {line}: only two or three columns can do without a header; "
            "add one such as `top_km,vp_km_s,vs_km_s,density`"
        )
    return _UNTITLED[:width] if width > 1 else None


def _with_unit_apart(column: Column) -> Column:
    name, unit = (_SPEEDS | _GRADIENTS).get(column.name, (column.name, ""))
    return replace(column, name=name, unit=unit or column.unit)


def _depth_column(table: Table) -> Column:
    return table.find(_TOP) or table.find(_DEPTH) or table.find(_THICKNESS) or table.require("top_km", _TOP)


def _with_metres_found(table: Table, vp: Column) -> Table:
    """No rock has a P speed of 200 km/s. Beside speeds in m/s, depths with no unit may be in either."""
    if not (read_numbers(replace(vp, unit="")) >= _VP_KM_S[0] * 1000).all() or _PER_KM_S.get(vp.unit) == 1:
        return table
    units = {each.name: "m/s" for each in table.columns if each.name in (*_VP, *_VS) and not each.unit}
    if not (depth := _depth_column(table)).unit:
        values = np.nan_to_num(read_numbers(depth))
        if values.max() > _DEEPEST_KM:
            units[depth.name] = "m"
        else:
            _refuse(
                depth, values != 0, "may be in m or km; head the columns `top_m,vp_m_s` or `top_km,vp_m_s`"
            )
    if units:
        table.notes.append(f"took the units as {' and '.join(dict.fromkeys(units.values()))}")
    return replace(table, columns=[replace(c, unit=units.get(c.name, c.unit)) for c in table.columns])


def _is_profile(depth_km: Floats) -> bool:
    steps_km = np.diff(depth_km)
    return bool((steps_km == 0).any() or (len(depth_km) >= _PROFILE_ROWS and np.ptp(steps_km) < 1e-3))


def _refuse(column: Column, is_wrong: NDArray[np.bool_], problem: str) -> None:
    if is_wrong.any():
        raise column.error(int(is_wrong.argmax()), problem)


def _depths_km(column: Column) -> Floats:
    depth_km = read_numbers(column, PER_KM)
    if column.name in _THICKNESS:
        _refuse(
            column, ~(depth_km[:-1] > 0), "is not a thickness; give each layer but the last one above zero"
        )
        depth_km = np.r_[0, depth_km[:-1].cumsum()]
    _refuse(column, np.isnan(depth_km), "is missing; fill it in, or remove the row")
    _refuse(
        column,
        np.r_[False, np.diff(depth_km) < 0],
        "is less than the one before; list the rows from the top down, with depths positive below sea level",
    )
    _refuse(
        column,
        (depth_km > _DEEPEST_KM) | (depth_km < -10),
        f"is not within -10 to {_DEEPEST_KM:g} km; if it is in metres, title the column "
        f"`{column.name}_m`, and otherwise remove the row",
    )
    return depth_km


def _p_speeds(column: Column) -> Floats:
    vp = read_numbers(column, _PER_KM_S)
    _refuse(column, np.isnan(vp), "is missing; fill it in, or remove the row")
    _refuse(
        column,
        (vp < _VP_KM_S[0]) | (vp > _VP_KM_S[1]),
        "is not a P speed of 0.2 to 15 km/s; check the order of the columns, and title this one "
        "`vp_km_s` or `vp_m_s` for its unit",
    )
    return vp


def _s_speeds(table: Table, vp: Floats, vp_vs: float | None, is_titled: bool) -> Floats:
    column = table.find(_VS) or table.find(_RATIO)
    if column is None or vp_vs:
        if column:
            table.notes.append(f"the column {column.title} is not used, as a Vp/Vs of {vp_vs:g} was given")
        return vp / (vp_vs or POISSON_VP_VS)
    if column.name in _RATIO:
        ratio = read_numbers(column)
        _refuse(column, (ratio < _LEAST_VP_VS) | (ratio > 20), "is not a Vp/Vs; give one such as 1.73")
        vs = vp / ratio
    else:
        vs = read_numbers(column, _PER_KM_S)
        _refuse(
            column,
            vs * _LEAST_VP_VS > vp,
            "is too fast for the P speed beside it (Vp/Vs is under 1.2); check the order of the columns, "
            "and title this one `vs_km_s` or `vs_m_s` for its unit",
        )
        _refuse(
            column,
            vs < _SLOWEST_VS_KM_S,
            "is too slow for rock; check its unit, and leave out a layer of water, as no S wave crosses it",
        )
        # A third column may as well be Vp/Vs or density, above all if it has no title.
        least, most = (_LEAST_VP_VS, 3.0) if is_titled else (1.5, 2.1)
        if vp[-1] > 5 and (vp[-1] < least * vs[-1] or vp[-1] > most * vs[-1]):
            raise column.error(
                len(vs) - 1,
                "does not look like an S speed; "
                f"{'title it' if is_titled else 'add a header with'} `vs_km_s`, `vp_vs` or `density`",
            )
    if unknown := int(np.isnan(vs).sum()):
        table.notes.append(f"took Vp/Vs as 1.732 in {counted(unknown, 'row')} with no {column.title}")
    return np.where(np.isnan(vs), vp / POISSON_VP_VS, vs)


def _layers(table: Table, top_km: Floats, vp: Floats, vs: Floats) -> VelocityModel:
    """The speeds are those at the tops. Without a gradient of its own, Vs keeps its ratio to Vp."""
    if (column := table.find(_VP_GRADIENT)) is None:
        return VelocityModel.from_layers(top_km, vp, vs)
    bottom_km = np.r_[top_km[1:], top_km[-1] + _LAST_GRADIENT_KM]
    low_vp = vp + np.nan_to_num(read_numbers(column)) * (bottom_km - top_km)
    problem = "gives an impossible speed at the layer's bottom; write it in km/s per km, such as 0.05"
    _refuse(column, (low_vp < _VP_KM_S[0]) | (low_vp > _VP_KM_S[1]), problem)
    low_vs = low_vp * vs / vp
    if own := table.find(_VS_GRADIENT):
        low_vs = vs + np.nan_to_num(read_numbers(own)) * (bottom_km - top_km)
        _refuse(own, (low_vs < _SLOWEST_VS_KM_S) | (low_vs * _LEAST_VP_VS > low_vp), problem)
    pairs = ((top_km, bottom_km), (vp, low_vp), (vs, low_vs))
    return VelocityModel.from_points(*(np.column_stack(pair).ravel() for pair in pairs))
