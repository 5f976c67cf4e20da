"""The plane that fits a cloud of hypocentres best."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from monitor.numeric import Z_95, Floats
from monitor.records import Catalog
from monitor.records.ellipsoid import offset_km
from monitor.records.sphere import mean_position

LEAST_EVENTS = 6
_FLAT = 0.5  # a plane is at most this thick for its width
_SLIM = 0.3  # and a line at most this wide for its length
_MOST_CHANCE, _WIDEST_CONE_DEG, _POINT_KM = 0.01, 30.0, 1e-4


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
        offsets: Floats = np.column_stack([east, north, events.depth_km - self.depth_km])
        return offsets @ _axes(self.strike, self.dip).T


def best_plane(events: Catalog, error_km: Floats | None = None, draws: int = 400) -> Plane | None:
    """By least squares across it, with intervals from resampled events. None with too few of them.

    `error_km` holds standard errors east, north and down, which can flatten a cloud by themselves.
    """
    if (count := len(events)) < LEAST_EVENTS:
        return None
    latitude, longitude = map(float, mean_position(events.latitude, events.longitude))
    points = np.c_[*offset_km(latitude, longitude, events.latitude, events.longitude), events.depth_km]
    variances, vectors = np.linalg.eigh(np.cov(points.T))
    normal = vectors[:, 0] if vectors[2, 0] <= 0 else -vectors[:, 0]
    strike, dip = map(float, _angles(normal))
    rng = np.random.default_rng(0)
    drawn = np.linalg.eigh([np.cov(rng.choice(points, count).T) for _ in range(draws)])[1][..., 0]
    drawn *= np.where(drawn @ normal < 0, -1, 1)[:, None]
    strikes, dips = _angles(drawn)
    swings = (
        (strikes - strike + 180) % 360 - 180,
        dips - dip,
        np.degrees(np.arccos(np.minimum(drawn @ normal, 1))),
    )
    # Resampling a few events understates how much they vary.
    turn, tilt, cone = (np.percentile(np.abs(swings), 95, axis=1) * stdtrit(count - 3, 0.975) / Z_95).tolist()
    ends_km = np.percentile(points @ _axes(strike, dip).T, [2.5, 97.5], axis=0)
    length, width, thickness = np.ptp(ends_km, axis=0).tolist()
    blur = np.zeros(3) if error_km is None else np.nan_to_num(np.mean(error_km**2, axis=0)) @ vectors**2
    shape = _shape(np.maximum(variances, _POINT_KM**2), blur, count, cone)
    turn = min(turn, 180)
    intervals = (strike - turn, strike + turn), (max(dip - tilt, 0), min(dip + tilt, 180))
    centroid = latitude, longitude, float(events.depth_km.mean())
    return Plane(*centroid, strike, dip, *intervals, length, width, thickness, shape)


def _shape(variances: Floats, blur: Floats, count: int, cone: float) -> str:
    """From the variances along the principal axes, and those that the errors alone would give."""
    thin, middle, long = variances
    # Mauchly's test: how often a round section through so few events would look this flat.
    chance = (4 * thin * middle / (thin + middle) ** 2) ** ((count - 3) / 2)
    if max(thin, blur[1]) < _FLAT**2 * middle and chance < _MOST_CHANCE and cone < _WIDEST_CONE_DEG:
        return "plane"
    return "line" if max(middle, blur[2]) < _SLIM**2 * long else "cloud"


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
