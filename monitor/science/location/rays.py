"""First arrivals in flat layers with linear gradients.

A path of ray parameter p takes τ(p) + pX if any distance that its slant legs leave over is run level at
its fastest depth. The first arrival is the quickest such path: the direct ray, a head wave, or a ray that
turns in a gradient. Those under a fast lid are found in the same way, in the model turned upside down.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.records.velocity import VelocityModel
from monitor.science._jit import kernel

_FAR_KM = 1e9
_TOLERANCE_KM, _TOLERANCE_S = 1e-7, 1e-9
# Where turning rays are tried, as shares of a layer's thickness. Their reach changes fastest near its top.
_TURNING_SHARES = (np.arange(1, 7) / 6) ** 2


class Rays(NamedTuple):
    time_s: Floats
    slowness_s_km: Floats  # the time's rise with distance: the ray parameter
    depth_slowness_s_km: Floats  # its rise with the source's depth; above zero if the ray leaves upwards

    @property
    def takeoff_deg(self) -> Floats:
        """From straight down."""
        return np.degrees(np.arctan2(self.slowness_s_km, -self.depth_slowness_s_km))


def trace(
    model: VelocityModel,
    is_s: ArrayLike,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    sensor_depth_km: ArrayLike = 0.0,
) -> Rays:
    """The first P or S wave. Depths are below sea level, and the arguments broadcast."""
    shape = np.broadcast(is_s, distance_km, source_depth_km, sensor_depth_km).shape
    asked = np.empty((*shape, 4))
    for column, values in enumerate((distance_km, source_depth_km, sensor_depth_km, is_s)):
        asked[..., column] = values
    asked = asked.reshape(-1, 4)
    found, is_known = np.full((len(asked), 3), np.nan), np.isfinite(asked).all(axis=1)
    for wave in (False, True):
        if (own := is_known & (asked[:, 3] == wave)).any():
            found[own] = _first(model, wave, asked[own, :3])
    return Rays(*(column.reshape(shape) for column in found.T))


def _first(model: VelocityModel, is_s: bool, ends_km: Floats) -> Floats:
    """Rows of distance, source depth and sensor depth, to rows of `Rays`."""
    ends_km = np.ascontiguousarray(ends_km)
    found = _trace_all(*_tables(model, is_s, False), ends_km)
    if (lid_km := _lid_km(model, is_s)) is not None:
        under = np.flatnonzero(ends_km[:, 1:].min(axis=1) >= lid_km)
        rising = _trace_all(*_tables(model, is_s, True), ends_km[under] * (1, -1, -1)) * (1, 1, -1)
        is_sooner = rising[:, 0] < found[under, 0] - _TOLERANCE_S
        found[under[is_sooner]] = rising[is_sooner]
    return found


@lru_cache(maxsize=32)
def _lid_km(model: VelocityModel, is_s: bool) -> float | None:
    """The least depth at which the speed falls."""
    tops_km = model.depth_km[:-1][np.diff(model.vs_km_s if is_s else model.vp_km_s) < 0]
    return float(tops_km[0]) if len(tops_km) else None


@lru_cache(maxsize=32)
def _tables(model: VelocityModel, is_s: bool, is_upside_down: bool) -> tuple[Floats, Floats, Floats]:
    """The layers, the depths at which a ray may run level, and how far each such ray gets."""
    speed = model.vs_km_s if is_s else model.vp_km_s
    depth, speed = np.r_[-_FAR_KM, model.depth_km, _FAR_KM], np.r_[speed[0], speed, speed[-1]]
    if is_upside_down:
        depth, speed = -depth[::-1], speed[::-1]
    layers = np.c_[depth[:-1], depth[1:], speed[:-1], speed[1:]][np.diff(depth) > 0]
    levels = []
    for index, (top, bottom, above, below) in enumerate(layers):
        for share in (0.0, *_TURNING_SHARES) if below > above else (0.0,):
            # A depth, the speed there, its layer, and whether it lies under another level of that layer.
            levels.append((top + share * (bottom - top), above + share * (below - above), index, share > 0))
    table = np.array(levels[1:], float)
    return layers, table, _reach_table(layers, table)


@kernel
def _leg(layers: Floats, upper_km: float, lower_km: float, p: float, timed: bool) -> tuple[float, float]:
    """The distance covered between two depths, and τ if `timed`."""
    distance = tau = 0.0
    for index in range(len(layers)):
        top, bottom = layers[index, 0], layers[index, 1]
        if top >= lower_km:
            break
        start, end = max(top, upper_km), min(bottom, lower_km)
        if end <= start:
            continue
        gradient = (layers[index, 3] - layers[index, 2]) / (bottom - top)
        v1, v2 = layers[index, 2] + gradient * (start - top), layers[index, 2] + gradient * (end - top)
        if p * max(v1, v2) > 1 + 1e-12:
            return _FAR_KM, tau
        cos1, cos2 = math.sqrt(max(1 - (p * v1) ** 2, 0.0)), math.sqrt(max(1 - (p * v2) ** 2, 0.0))
        distance += p * (v1 + v2) * (end - start) / max(cos1 + cos2, 1e-15)
        if timed and abs(v2 - v1) < 1e-7 * v1:
            tau += (end - start) * (cos1 + cos2) / (v1 + v2)
        elif timed:
            tau += (math.log(v2 * (1 + cos1) / (v1 * (1 + cos2))) + cos2 - cos1) / gradient
    return distance, tau


@kernel
def _reach_table(layers: Floats, levels: Floats) -> Floats:
    """For each level and layer, the distance from the layer's bottom down to the level."""
    reach = np.zeros((len(levels), len(layers)))
    for level in range(len(levels)):
        for index in range(int(levels[level, 2])):
            reach[level, index] = _leg(
                layers, layers[index, 1], levels[level, 0], 1 / levels[level, 1], False
            )[0]
    return reach


@kernel
def _speed(layers: Floats, index: int, depth_km: float) -> float:
    top, bottom, above, below = layers[index, 0], layers[index, 1], layers[index, 2], layers[index, 3]
    return float(above + (below - above) * (depth_km - top) / (bottom - top))


@kernel
def _direct(
    layers: Floats, upper_km: float, lower_km: float, distance_km: float, fastest_km_s: float
) -> tuple[float, float]:
    """Its time and ray parameter, by secants: the distance is concave in the ray's flattest slope."""
    low, low_miss = 0.0, -distance_km
    slope = distance_km / max(lower_km - upper_km, 1e-9)
    for _ in range(60):
        p = slope / math.sqrt(1 + slope * slope) / fastest_km_s
        miss = _leg(layers, upper_km, lower_km, p, False)[0] - distance_km
        if miss > -_TOLERANCE_KM or miss <= low_miss or slope > 1e7:
            break
        low, low_miss, slope = slope, miss, slope - miss * (slope - low) / (miss - low_miss)
    return _leg(layers, upper_km, lower_km, p, True)[1] + p * distance_km, p


@kernel
def _diving(
    layers: Floats, upper_km: float, lower_km: float, turning_km: float, p: float, timed: bool
) -> tuple[float, float]:
    shared, own = _leg(layers, lower_km, turning_km, p, timed), _leg(layers, upper_km, lower_km, p, timed)
    return 2 * shared[0] + own[0], 2 * shared[1] + own[1]


@kernel
def _turning_km(
    layers: Floats, index: int, upper_km: float, lower_km: float, distance_km: float, near: float, far: float
) -> float:
    """Between a turning depth that falls short and one that overshoots."""
    for _ in range(30):
        middle = (near + far) / 2
        reach = _diving(layers, upper_km, lower_km, middle, 1 / _speed(layers, index, middle), False)[0]
        near, far = (middle, far) if reach <= distance_km else (near, middle)
        if far - near < 1e-5:
            break
    return near


@kernel
def _trace_all(layers: Floats, levels: Floats, reach: Floats, ends_km: Floats) -> Floats:
    found = np.empty((len(ends_km), 3))
    for ray in range(len(ends_km)):
        distance, source, sensor = ends_km[ray, 0], ends_km[ray, 1], ends_km[ray, 2]
        upper, lower = min(source, sensor), max(source, sensor)
        # The layers just under each end, and just over the lower one.
        first = last = 0
        while layers[first, 1] <= upper:
            first += 1
        while layers[last, 1] <= lower:
            last += 1
        over = last - 1 if layers[last, 0] == lower and upper < lower else last
        fastest = max(_speed(layers, first, upper), _speed(layers, over, lower))
        for index in range(first, over):
            fastest = max(fastest, layers[index, 3], layers[index + 1, 2])
        time, p = _direct(layers, upper, lower, distance, fastest)
        is_direct = True

        # The deepest level so far whose ray falls short; a turning ray may lie between it and the next.
        short_km, short_layer = lower, last
        if _leg(layers, upper, lower, 1 / _speed(layers, last, lower), False)[0] > distance:
            short_layer = -1
        for level in range(len(levels)):
            depth, index, level_p = levels[level, 0], int(levels[level, 2]), 1 / levels[level, 1]
            if depth < lower or index < last:
                continue
            covered = reach[level, first] + reach[level, last]
            if covered <= distance:
                covered += _leg(layers[first:], upper, min(layers[first, 1], depth), level_p, False)[0]
                covered += _leg(layers[last:], lower, min(layers[last, 1], depth), level_p, False)[0]
            if covered <= distance:
                short_km, short_layer = depth, index
                if level + 1 < len(levels) and levels[level + 1, 3]:
                    continue
            elif levels[level, 3] and short_layer == index:
                depth = _turning_km(layers, index, upper, lower, distance, short_km, depth)
                level_p, short_layer = 1 / _speed(layers, index, depth), -1
            else:
                continue
            diving_s = _diving(layers, upper, lower, depth, level_p, True)[1] + level_p * distance
            if diving_s < time:
                time, p, is_direct = diving_s, level_p, False

        rises = is_direct and source > sensor
        speed = _speed(layers, over if rises else first if source == upper else last, source)
        vertical = math.sqrt(max(1 / speed**2 - p * p, 0.0))
        found[ray, 0], found[ray, 1], found[ray, 2] = time, p, vertical if rises else -vertical
    return found
