"""Velocity models: a table of layers, or of points with gradients between them."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, counted, option
from monitor.formats.tables import PER_KM, Column, Table, read_numbers, read_table, table_text
from monitor.numeric import Floats
from monitor.records.velocity import POISSON_VP_VS, VelocityModel

_TOP = ("top", "topdepth", "depthtop", "layertop", "depthtotop", "topoflayer", "ztop", "上面深さ", "上面")
_THICKNESS = ("thickness", "thick", "h", "層厚")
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

_UNTITLED = ("depth_km", "vp_km_s", "vs_km_s")
_VP_KM_S, _SLOWEST_VS_KM_S, _LEAST_VP_VS = (0.2, 15.0), 0.03, 1.2
_DEEPEST_KM = 900.0
_SHALLOW_VP_KM_S = 6.4  # more than the top 100 m have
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
    column = table.find(_TOP) or table.find(_DEPTH) or table.find(_THICKNESS) or table.require("top_km", _TOP)
    depth_km, vp = _depths_km(column), _p_speeds(vp_column)
    if 0 < depth_km[-1] < 0.1 and vp[-1] > _SHALLOW_VP_KM_S:
        raise column.error(len(vp) - 1, "is too shallow for its speed; if it is in km, say so in the title")
    if vp_vs:
        table = replace(table, columns=[each for each in table.columns if each.name not in _VS_GRADIENT])
    vs = _s_speeds(table, vp, vp_vs, is_titled=not untitled)

    if column.name in _DEPTH and not (table.find(_VP_GRADIENT) or table.find(_THICKNESS)):
        if len(depth_km) > 1:
            table.notes.append(
                f"read as {'depth and speed at ' * bool(untitled)}points, with gradients between them; if "
                "the depths are the tops of layers of constant speed, head the columns `top_km,vp_km_s`"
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
        # An untitled third column may as well be Vp/Vs or density.
        if not is_titled and vp[-1] > 5 and not 1.5 < vp[-1] / vs[-1] < 2.1:
            raise column.error(
                len(vs) - 1,
                f"does not look like an S speed; add a header, or name the columns with {option('columns')}",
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
