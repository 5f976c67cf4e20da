"""From a fault and stations on the map to the filter's `Network`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from monitor.numeric import Floats
from monitor.records.sphere import mean_position, to_degrees, to_km
from monitor.science.slip import greens
from monitor.science.slip.nif.network import SHAPES, Network, build_network
from monitor.science.slip.patches import Patches


@dataclass(frozen=True, eq=False)
class Geometry:
    network: Network
    rake: Floats  # by patch
    greens: Floats  # (stations, 3, patches): mm or microradians for a metre of slip at that rake
    origin: tuple[float, float]  # of `network.centres_km`, which are east, north and depth

    def along_rake(self, by_component: Floats) -> Floats:
        """(..., patches, 2), as `greens` gives it, to (..., patches)."""
        return _along(by_component, self.rake)

    def position(self, point_km: Floats) -> tuple[Floats, Floats, Floats]:
        """Latitude, longitude and depth in km of centroids."""
        return *to_degrees(*self.origin, point_km[..., 0], point_km[..., 1]), point_km[..., 2]


def geometry_of(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    is_tilt: ArrayLike = False,
    *,
    rake: float | None = None,
    azimuth: float | None = None,
    shear_modulus_gpa: float = 32.0,
    poisson: float = 0.25,
    shapes: int = SHAPES,
) -> Geometry:
    """`azimuth` is where the hanging wall goes as it slips.

    With neither it nor a rake, slip is a thrust with one azimuth: up the mean dip of what the stations see.
    """
    latitude, longitude = np.atleast_1d(latitude), np.atleast_1d(longitude)
    is_tilt = np.broadcast_to(np.asarray(is_tilt, dtype=bool), len(latitude))
    response = np.zeros((len(latitude), 3, len(patches), 2))
    if not is_tilt.all():
        response[~is_tilt] = 1e3 * greens.displacement(
            patches, latitude[~is_tilt], longitude[~is_tilt], 0, poisson
        )
    if is_tilt.any():
        response[is_tilt, :2] = 1e6 * greens.tilt(patches, latitude[is_tilt], longitude[is_tilt], 0, poisson)
    if rake is not None:
        rakes = np.full(len(patches), float(rake))
    else:
        azimuth = _up_dip_azimuth(patches, response) if azimuth is None else azimuth
        turn = patches.strike - azimuth
        rakes = np.degrees(np.arctan2(sindg(turn), cosdg(turn) * cosdg(patches.dip)))
    middle = mean_position(patches.latitude[None], patches.longitude[None])
    origin = float(middle[0][0]), float(middle[1][0])
    centres_km = np.column_stack([*to_km(*origin, patches.latitude, patches.longitude), patches.depth_km])
    along = _along(response, rakes)
    network = build_network(along, is_tilt, centres_km, shear_modulus_gpa * 1e15 * patches.area_km2, shapes)
    return Geometry(network, rakes, along, origin)


def _along(by_component: Floats, rake: Floats) -> Floats:
    return np.asarray(by_component[..., 0] * cosdg(rake) + by_component[..., 1] * sindg(rake))


def _up_dip_azimuth(patches: Patches, response: Floats) -> float:
    weight = np.sqrt((response**2).sum(axis=(0, 1, 3))) * sindg(patches.dip)
    return float(np.degrees(np.arctan2(weight @ sindg(patches.strike), weight @ cosdg(patches.strike))) - 90)
