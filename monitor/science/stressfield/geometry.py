"""The geometry of double couples. Angles are in degrees (Aki & Richards); vectors are north, east, down."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.numeric import Floats

# Frohlich (1992): the least plunge of T for reverse faulting, of P for normal and of B for strike-slip.
REVERSE_PLUNGE, NORMAL_PLUNGE, STRIKE_SLIP_PLUNGE = 50.0, 60.0, 60.0
STYLES = ("reverse", "normal", "strike-slip", "other")


class Axes(NamedTuple):
    """Unit vectors along the pressure, tension and null axes."""

    p: Floats
    t: Floats
    b: Floats


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """The normal that points into the hanging wall, and that wall's slip."""
    angles = np.radians(np.array(np.broadcast_arrays(strike, dip, rake), dtype=float))
    (sin_strike, sin_dip, sin_rake), (cos_strike, cos_dip, cos_rake) = np.sin(angles), np.cos(angles)
    normal = np.stack([-sin_dip * sin_strike, sin_dip * cos_strike, -cos_dip], axis=-1)
    along = np.stack([cos_strike, sin_strike, np.zeros_like(cos_strike)], axis=-1)
    up_dip = np.stack([cos_dip * sin_strike, -cos_dip * cos_strike, -sin_dip], axis=-1)
    return normal, cos_rake[..., None] * along + sin_rake[..., None] * up_dip


def plane_angles(normal: Floats, slip: Floats) -> tuple[Floats, Floats, Floats]:
    """Strike, dip and rake; the inverse of `fault_vectors`."""
    upward = np.where(normal[..., 2:] > 0, -1.0, 1.0)
    normal, slip = normal * upward, slip * upward
    strike = np.arctan2(-normal[..., 0], normal[..., 1])
    dip = np.arctan2(np.hypot(normal[..., 0], normal[..., 1]), -normal[..., 2])
    along = np.stack([np.cos(strike), np.sin(strike), np.zeros_like(strike)], axis=-1)
    rake = np.arctan2(np.sum(slip * np.cross(normal, along), axis=-1), np.sum(slip * along, axis=-1))
    return wrapped(np.degrees(strike), 360), np.degrees(dip), np.degrees(rake)


def auxiliary_plane(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats, Floats]:
    normal, slip = fault_vectors(strike, dip, rake)
    return plane_angles(slip, normal)


def ptb_axes(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Axes:
    return axes_of(*fault_vectors(strike, dip, rake))


def axes_of(normal: Floats, slip: Floats) -> Axes:
    return Axes((normal - slip) / np.sqrt(2), (normal + slip) / np.sqrt(2), np.cross(normal, slip))


def azimuth_plunge(line: Floats) -> tuple[Floats, Floats]:
    """Of the end that points down."""
    north, east, down = np.moveaxis(line * np.where(line[..., 2:] < 0, -1.0, 1.0), -1, 0)
    azimuth = wrapped(np.degrees(np.arctan2(east, north)), 360)
    return azimuth, np.degrees(np.arctan2(np.abs(down), np.hypot(north, east)))


def line_vector(azimuth: ArrayLike, plunge: ArrayLike) -> Floats:
    turn, tilt = np.radians(np.array(np.broadcast_arrays(azimuth, plunge), dtype=float))
    return np.stack([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)], axis=-1)


def angle_between_lines(first: Floats, second: Floats) -> Floats:
    """From 0 to 90, for unit vectors."""
    return np.asarray(np.degrees(np.arccos(np.minimum(np.abs(np.sum(first * second, axis=-1)), 1))))


def wrapped(degrees: ArrayLike, period: float) -> Floats:
    # A tiny negative angle rounds to the period itself the first time.
    return np.asarray(np.mod(np.mod(degrees, period), period), dtype=float)


def frohlich_class(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> NDArray[np.str_]:
    """One of `STYLES` for each mechanism. An axis exactly on its threshold counts as "other"."""
    p, t, b = (np.round(azimuth_plunge(axis)[1], 9) for axis in ptb_axes(strike, dip, rake))
    return np.select([t > REVERSE_PLUNGE, p > NORMAL_PLUNGE, b > STRIKE_SLIP_PLUNGE], STYLES[:3], STYLES[3])


def frohlich_shares(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """How far each is reverse, normal and strike-slip: the squared sines of the plunges, summing to 1."""
    p, t, b = ptb_axes(strike, dip, rake)
    return np.stack([t[..., 2], p[..., 2], b[..., 2]], axis=-1) ** 2


def triangle_coordinates(shares: Floats) -> tuple[Floats, Floats]:
    """Frohlich's gnomonic projection of `frohlich_shares`: strike-slip on top, normal left, reverse right."""
    reverse, normal, strike_slip = np.moveaxis(np.sqrt(shares), -1, 0)
    total = reverse + normal + strike_slip
    return np.sqrt(1.5) * (reverse - normal) / total, (2 * strike_slip - reverse - normal) / (2**0.5 * total)


def kagan_angle(first: Axes, second: Axes) -> Floats:
    """The least rotation that turns one double couple into the other, from 0 to 120."""
    p, t, b = (np.sum(one * other, axis=-1) for one, other in zip(first, second, strict=True))
    trace = np.maximum(p + np.abs(t + b), -p + np.abs(t - b))
    return np.asarray(np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))))
