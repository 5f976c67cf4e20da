"""What the filter knows before any data: the instruments, and a few smooth shapes of slip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from monitor.errors import InputError
from monitor.numeric import Floats

Flags = NDArray[np.bool_]

# Usual daily scatter. Readings are divided by it, so that one set of priors serves every instrument.
GNSS_UNIT_MM = (2.0, 2.0, 6.0)
TILT_UNIT_MICRORADIANS = 0.02
SHAPES = 48
# A patch is left out if a unit of moment on it moves the network less than this share of the usual.
_LEAST_VISIBILITY = 0.15


@dataclass(frozen=True, eq=False)
class Network:
    """A channel is one component of one station. Slip is a weighted sum of overlapping bumps."""

    is_tilt: Flags  # by station
    station: NDArray[np.intp]  # by channel
    component: NDArray[np.intp]
    unit: Floats
    response: Floats  # (channels, shapes): units for a metre of slip
    shapes: Floats  # (patches, shapes)
    separation: Floats  # (shapes, shapes), in spacings of the bumps
    patch_moment_nm: Floats  # for a metre of slip
    centres_km: Floats
    patch_response: Floats  # (channels, patches)

    @cached_property
    def moment_nm(self) -> Floats:
        return self.patch_moment_nm @ self.shapes

    @cached_property
    def felt(self) -> Floats:
        """How far a metre of slip on each shape moves the network."""
        return np.asarray(np.linalg.norm(self.response, axis=0))

    @cached_property
    def common(self) -> Floats:
        """(channels, 3): how a shift of the reference frame shows. Tiltmeters do not feel it."""
        return np.eye(3)[self.component] * ~self.is_tilt[self.station, None]

    @cached_property
    def correlation(self) -> Floats:
        """Of the shapes' slip rates: one part moves all together, and the rest is smooth."""
        return 0.1 + 0.9 * np.exp(-0.5 * self.separation**2)

    @cached_property
    def sources(self) -> Floats:
        """(shapes, sources): the small, middling and large areas on which slip is looked for."""
        return np.hstack([np.exp(-0.5 * (self.separation / radius) ** 2) for radius in (0.4, 0.9, 1.8)])

    @cached_property
    def source_response(self) -> Floats:
        return self.response @ self.sources

    def by_station(self, flags: Flags) -> Flags:
        """Whether any of each station's channels is flagged."""
        return np.bincount(self.station, flags, len(self.is_tilt)) > 0

    def centroid_km(self, slip_m: Floats) -> Floats:
        """Of the forward slip; NaN if there is none."""
        moment_nm = self.patch_moment_nm * np.maximum(slip_m, 0)
        return moment_nm @ self.centres_km / moment_nm.sum() if moment_nm.any() else np.full(3, np.nan)


def build_network(
    greens: ArrayLike,
    is_tilt: ArrayLike,
    centres_km: ArrayLike,
    patch_moment_nm: ArrayLike,
    shapes: int = SHAPES,
) -> Network:
    """`greens` is (stations, 3, patches): mm or microradians, east, north and up, for a metre of slip.

    `centres_km` is (patches, 3) in any Cartesian frame; `patch_moment_nm` is shear modulus times area.
    """
    is_tilt, centres_km = np.asarray(is_tilt, dtype=bool), np.asarray(centres_km, dtype=float)
    patch_moment_nm = np.asarray(patch_moment_nm, dtype=float)
    station, component = np.nonzero(~(is_tilt[:, None] & (np.arange(3) == 2)))
    unit = np.where(is_tilt[station], TILT_UNIT_MICRORADIANS, np.array(GNSS_UNIT_MM)[component])
    response = np.asarray(greens, dtype=float)[station, component] / unit[:, None]
    if not np.isfinite(response).all() or not response.any():
        raise InputError("the stations do not feel slip on this fault; check the positions of both")
    visible = _visible(response, patch_moment_nm)
    nodes_km, spacing_km = spread(centres_km[visible], shapes)
    bumps = np.exp(-0.5 * (cdist(centres_km, nodes_km) / (0.6 * spacing_km)) ** 2)
    # They add up to one among the nodes, and fade out beyond them.
    bumps /= np.maximum(bumps.sum(axis=1, keepdims=True), 0.5)
    bumps[bumps < 1e-3] = 0
    separation = cdist(nodes_km, nodes_km) / spacing_km
    return Network(
        is_tilt,
        station,
        component,
        unit,
        response @ bumps,
        bumps,
        separation,
        patch_moment_nm,
        centres_km,
        response,
    )


def _visible(response: Floats, patch_moment_nm: Floats) -> Flags:
    # The third strongest channel, so that a patch just under one station does not set the standard.
    strength = np.sort(np.abs(response), axis=0)[-min(3, len(response))]
    visibility = strength / patch_moment_nm
    usual = np.quantile(visibility, 0.5, weights=strength, method="inverted_cdf")
    return np.asarray(visibility >= _LEAST_VISIBILITY * usual)


def spread(points_km: Floats, count: int) -> tuple[Floats, float]:
    """Points chosen each as far as can be from those before, and their usual spacing."""
    chosen = [int(np.argmin(np.linalg.norm(points_km - points_km.mean(axis=0), axis=1)))]
    gap_km = np.linalg.norm(points_km - points_km[chosen[0]], axis=1)
    while len(chosen) < count and gap_km.max() > 0:
        chosen.append(int(gap_km.argmax()))
        gap_km = np.minimum(gap_km, np.linalg.norm(points_km - points_km[chosen[-1]], axis=1))
    nodes_km = points_km[chosen]
    if len(chosen) == 1:
        return nodes_km, 1.0
    return nodes_km, float(np.median(np.sort(cdist(nodes_km, nodes_km), axis=1)[:, 1]))
