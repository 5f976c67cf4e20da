"""The plane that fits a cloud of hypocentres best."""

from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.records import Catalog
from monitor.records.ellipsoid import offset_km
from monitor.records.sphere import mean_position

LEAST_EVENTS = 6
_FLAT = 0.5  # a plane is at most this thick for its width


class Plane(NamedTuple):
    latitude: float  # of the centroid
    longitude: float
    depth_km: float
    strike: float  # it dips to the right of this
    dip: float
    strike_interval: tuple[float, float]  # 95%; it may reach below 0 or above 360
    dip_interval: tuple[float, float]  # above 90, it dips the other way
    length_km: float  # along strike, of the middle 95% of the events
    width_km: float  # likewise down dip
    thickness_km: float  # likewise across
    shape: str  # "plane"; or "line" or "cloud", for which strike and dip mean little

    @property
    def is_plane(self) -> bool:
        return self.shape == "plane"

    def coordinates_km(self, events: Catalog) -> Floats:
        """Along strike, down dip and across, from the centroid; a row for each event."""
        east, north = offset_km(self.latitude, self.longitude, events.latitude, events.longitude)
        return (
            np.column_stack([east, north, events.depth_km - self.depth_km]) @ _axes(self.strike, self.dip).T
        )


def best_plane(events: Catalog, draws: int = 400, seed: int = 0) -> Plane | None:
    """By least squares across it, with intervals from resampled events. None with too few of them."""
    if len(events) < LEAST_EVENTS:
        return None
    latitude, longitude = map(float, mean_position(events.latitude, events.longitude))
    points = np.c_[*offset_km(latitude, longitude, events.latitude, events.longitude), events.depth_km]
    variances, vectors = np.linalg.eigh(np.cov(points.T))
    normal = vectors[:, 0] if vectors[2, 0] <= 0 else -vectors[:, 0]
    strike, dip = map(float, _angles(normal))
    rng = np.random.default_rng(seed)
    drawn = np.linalg.eigh([np.cov(rng.choice(points, len(points)).T) for _ in range(draws)])[1][..., 0]
    strikes, dips = _angles(drawn * np.where(drawn @ normal < 0, -1, 1)[:, None])
    turn = np.percentile(np.abs((strikes - strike + 180) % 360 - 180), 95)
    tilt = np.percentile(np.abs(dips - dip), 95)
    length, width, thickness = np.ptp(
        np.percentile(points @ _axes(strike, dip).T, [2.5, 97.5], axis=0), axis=0
    )
    thin, middle, long = np.sqrt(np.maximum(variances, 0))
    shape = "plane" if thin < _FLAT * middle else "line" if middle < _FLAT * long else "cloud"
    intervals = (strike - turn, strike + turn), (max(dip - tilt, 0), dip + tilt)
    centre = latitude, longitude, float(events.depth_km.mean())
    return Plane(*centre, strike, dip, *intervals, length, width, thickness, shape)


def _angles(normal: Floats) -> tuple[Floats, Floats]:
    """Strike and dip, from a normal (east, north, down) that points into the hanging wall."""
    east, north, down = normal.T
    return (np.degrees(np.arctan2(east, north)) - 90) % 360, np.degrees(np.arccos(np.clip(-down, -1, 1)))


def _axes(strike: float, dip: float) -> Floats:
    """Along strike, down dip and into the hanging wall, as rows of east, north and down."""
    turn, tilt = np.radians([strike, dip])
    along, right = np.array([np.sin(turn), np.cos(turn), 0]), np.array([np.cos(turn), -np.sin(turn), 0])
    down = np.array([0, 0, 1])
    return np.array(
        [along, np.cos(tilt) * right + np.sin(tilt) * down, np.sin(tilt) * right - np.cos(tilt) * down]
    )
