"""Flat pieces of a fault, all triangles or all rectangles, in geographic coordinates.

Angles are in degrees, as in Aki and Richards: strike runs clockwise from north at the patch's centre,
and the patch dips to its right. Depth is positive down.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree
from scipy.special import cosdg, sindg

from monitor.errors import InputError
from monitor.numeric import Floats
from monitor.records.faults import Fault
from monitor.records.sphere import (
    EARTH_RADIUS_KM,
    mean_position,
    to_degrees,
    to_km,
    turn_radians,
)

# A top edge this little above ground comes from rounded figures, and is lowered to the surface.
_ROUNDING_KM = 0.01
_VERTICAL_COSINE = 1e-3
_LEAST_AREA_KM2 = 1e-12


class PatchError(InputError):
    """A patch that cannot exist. `index` counts from 0, and `problem` ends a sentence about it."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"patch {index + 1} {problem}")
        self.index, self.problem = index, problem


def fault_axes(strike: ArrayLike, dip: ArrayLike) -> Floats:
    """[..., 3, 3]: unit vectors along strike, up dip and into the hanging wall, each as east, north, up."""
    strike, dip = np.broadcast_arrays(np.asarray(strike, dtype=float), np.asarray(dip, dtype=float))
    along = np.stack([sindg(strike), cosdg(strike), np.zeros_like(strike)], axis=-1)
    up_dip = np.stack([-cosdg(dip) * cosdg(strike), cosdg(dip) * sindg(strike), sindg(dip)], axis=-1)
    return np.stack([along, up_dip, np.cross(along, up_dip)], axis=-2)


@dataclass(frozen=True, eq=False)
class Patches:
    """N patches. Make them with `of`, `from_triangles`, `from_rectangles` or `plane`."""

    latitude: Floats  # [N], of the centres
    longitude: Floats
    depth_km: Floats
    strike: Floats
    dip: Floats
    # [N, 3 or 4, 3]: east, north and up from the ground above the centre; anticlockwise from the hanging wall
    corners_km: Floats

    def __len__(self) -> int:
        return len(self.latitude)

    @classmethod
    def of(cls, fault: Fault) -> "Patches":
        """From what `formats.faults.read_fault` returns. An error names the file and the line."""
        try:
            if fault.rectangles is None:
                return cls.from_triangles(fault.latitude, fault.longitude, fault.depth_km)
            return cls.from_rectangles(fault.latitude, fault.longitude, fault.depth_km, *fault.rectangles.T)
        except PatchError as error:
            raise InputError(f"{fault.where[error.index]}: the patch {error.problem}") from None

    @classmethod
    def from_triangles(cls, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> "Patches":
        """Corners as [N, 3], in any order. A vertical triangle strikes under 180, and a level one north."""
        latitude, longitude, depth_km = _finite(*map(np.atleast_2d, (latitude, longitude, depth_km)))
        if latitude.shape[1:] != (3,):
            raise ValueError("triangles need arrays of shape [N, 3]")
        centre = mean_position(latitude, longitude)
        east_km, north_km = to_km(centre[0][:, None], centre[1][:, None], latitude, longitude)
        _refuse_above_ground(depth_km.min(axis=1))
        corners = np.stack([east_km, north_km, -np.maximum(depth_km, 0)], axis=-1)
        normal = _area_vectors(corners)
        area_km2 = np.linalg.norm(normal, axis=1)
        _refuse(area_km2 < _LEAST_AREA_KM2, "has no area; give three corners that are not in line")
        east, north, up = normal.T / area_km2
        points_west = np.where(np.abs(north) < _VERTICAL_COSINE, east < 0, north > 0)
        is_reversed = np.where(np.abs(up) < _VERTICAL_COSINE, points_west, up < 0)
        corners[is_reversed] = corners[is_reversed, ::-1]
        east, north, up = _area_vectors(corners).T
        slope = np.hypot(east, north)
        strike = np.where(slope == 0, 0, np.round(np.degrees(np.arctan2(-north, east)), 10) % 360)
        dip = np.degrees(np.arctan2(slope, up))
        return cls(*centre, -corners[..., 2].mean(axis=1), strike, dip, corners)

    @classmethod
    def from_rectangles(
        cls,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
        strike: ArrayLike,
        dip: ArrayLike,
        length_km: ArrayLike,
        width_km: ArrayLike,
    ) -> "Patches":
        """Centres, with the length along strike and the width down dip. Each is [N] or one for all."""
        latitude, longitude, depth_km, strike, dip, length_km, width_km = _finite(
            latitude, longitude, depth_km, strike, dip, length_km, width_km
        )
        _refuse((dip < 0) | (dip > 90), "has a dip outside 0 to 90; it must dip to the right of its strike")
        _refuse((length_km <= 0) | (width_km <= 0), "has no area; give a length and a width above zero")
        half_height_km = width_km / 2 * sindg(dip)
        _refuse_above_ground(depth_km - half_height_km)
        depth_km = np.maximum(depth_km, half_height_km)
        halves = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        in_plane_km = halves * np.stack([length_km, width_km], axis=-1)[:, None]
        corners = in_plane_km @ fault_axes(strike, dip)[:, :2]
        corners[..., 2] = np.minimum(corners[..., 2] - depth_km[:, None], 0)
        return cls(latitude, longitude, depth_km, strike % 360, dip, corners)

    @classmethod
    def plane(
        cls,
        latitude: float,
        longitude: float,
        depth_km: float,
        strike: float,
        dip: float,
        length_km: float,
        width_km: float,
        n_along: int,
        n_down: int,
    ) -> "Patches":
        """One rectangle, given by its centre, cut up. Patch `row * n_along + column`; row 0 is the top."""
        if min(n_along, n_down) < 1:
            raise InputError("a plane needs at least one patch along strike and one down dip")
        cls.from_rectangles(latitude, longitude, depth_km, strike, dip, length_km, width_km)  # checks it
        down, along = (np.indices((n_down, n_along)).reshape(2, -1).T + 0.5).T
        in_plane_km = np.c_[(along / n_along - 0.5) * length_km, (0.5 - down / n_down) * width_km]
        east_km, north_km, up_km = (in_plane_km @ fault_axes(strike, dip)[:2]).T
        centres = to_degrees(latitude, longitude, east_km, north_km)
        strikes = strike + np.degrees(turn_radians(latitude, longitude, *centres))
        return cls.from_rectangles(
            *centres, depth_km - up_km, strikes, dip, length_km / n_along, width_km / n_down
        )

    def take(self, which: ArrayLike) -> "Patches":
        """Those picked by a mask or by indices."""
        columns = (self.latitude, self.longitude, self.depth_km, self.strike, self.dip, self.corners_km)
        return Patches(*(column[np.asarray(which)] for column in columns))

    @property
    def area_km2(self) -> Floats:
        area_km2: Floats = np.linalg.norm(_area_vectors(self.corners_km), axis=1)
        return area_km2

    @property
    def corners(self) -> tuple[Floats, Floats, Floats]:
        """Latitude, longitude and depth in km, each [N, 3 or 4]."""
        east_km, north_km, up_km = np.moveaxis(self.corners_km, -1, 0)
        return *to_degrees(self.latitude[:, None], self.longitude[:, None], east_km, north_km), 0 - up_km

    @cached_property
    def neighbours(self) -> NDArray[np.intp]:
        """[M, 2]: each pair of patches that share a side, once, the lower index first."""
        latitude, longitude, depth_km = self.corners
        phi, lam = np.radians(latitude), np.radians(longitude)
        up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
        corners = up * (EARTH_RADIUS_KM - depth_km)[..., None]
        following = np.roll(corners, -1, axis=1)
        middles = ((corners + following) / 2).reshape(-1, 3)
        # Rectangles given by rounded centres meet only roughly.
        reach_km = np.linalg.norm(corners - following, axis=-1).min(axis=1) / 10
        sides = corners.shape[1]
        near = KDTree(middles).query_ball_point(middles, np.repeat(reach_km, sides))
        pairs = {(side // sides, other // sides) for side, others in enumerate(near) for other in others}
        unique = sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
        return np.array(unique, dtype=np.intp).reshape(-1, 2)


def _area_vectors(corners: Floats) -> Floats:
    spanned: Floats = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return spanned / 2 if corners.shape[1] == 3 else spanned


def _finite(*columns: ArrayLike) -> list[Floats]:
    arrays = [np.array(each, dtype=float) for each in np.broadcast_arrays(*map(np.atleast_1d, columns))]
    rows = np.stack(arrays, axis=1)
    _refuse(~np.isfinite(rows).all(axis=tuple(range(1, rows.ndim))), "lacks a value; complete it")
    return arrays


def _refuse_above_ground(top_km: Floats) -> None:
    is_above = top_km < -_ROUNDING_KM
    if is_above.any():
        _refuse(
            is_above,
            f"reaches {-top_km[is_above][0]:.3g} km above ground; depths are positive down, "
            "and a rectangle's is that of its centre, so deepen it or narrow it",
        )


def _refuse(is_wrong: NDArray[np.bool_], problem: str) -> None:
    if is_wrong.any():
        raise PatchError(int(is_wrong.argmax()), problem)
