"""Declustering mechanisms as they come, and what clustered ones are worth in an interval."""

from dataclasses import dataclass, field

import numpy as np

from monitor.numeric import Z_95, Floats
from monitor.records.sphere import to_km

# Aftershocks that reach further than this speak for a region, not for one fault.
_WIDEST_KM, _LONGEST_DAYS = 50.0, 730.0


@dataclass(frozen=True, eq=False)
class Clusters:
    """A mechanism joins a cluster if it lies in an open window. Otherwise it is independent, and opens one.

    Its style plays no part: dropping only the alike would make a sequence look more varied than it is.
    """

    # Latitude, longitude, radius in km, closing day, and the number of the cluster.
    windows: Floats = field(default_factory=lambda: np.empty((0, 5)))
    count: int = 0  # also the number of the newest cluster

    def adding(
        self,
        days: float,
        latitude: float,
        longitude: float,
        magnitude: float,
        least_km: float,
        least_days: float,
    ) -> tuple["Clusters", int | None]:
        """Also the number of the cluster that it joins, if any. An unknown place is near every other."""
        windows = self.windows[self.windows[:, 3] > days]
        distance_km = np.nan_to_num(np.hypot(*to_km(latitude, longitude, windows[:, 0], windows[:, 1])))
        around = windows[distance_km < windows[:, 2]]
        joined = int(around[0, 4]) if len(around) else None
        count = self.count + (joined is None)
        radius_km, length_days = _aftershock_window(magnitude)
        # A large shock has aftershocks of its own, even if it followed a foreshock.
        if joined is None or radius_km > least_km or length_days > least_days:
            reach = np.fmax(radius_km, least_km), days + np.fmax(length_days, least_days)
            windows = np.vstack([windows, [latitude, longitude, *reach, joined or count]])
        return Clusters(windows, count), joined


def _aftershock_window(magnitude: float) -> tuple[float, float]:
    """A rupture's length in km, and Uhrhammer's (1986) days. Both are NaN for an unknown magnitude."""
    radius_km, days = 10 ** (0.5 * magnitude - 1.85), np.exp(1.235 * magnitude - 2.87)
    return np.minimum(radius_km, _WIDEST_KM), np.minimum(days, _LONGEST_DAYS)


def effective_count(clusters: Floats) -> float:
    """What mechanisms with these cluster numbers are worth as independent ones, if a cluster's are alike."""
    sizes = np.unique(clusters, return_counts=True)[1]
    return float(sizes.sum() ** 2 / (sizes**2).sum())


def share_interval(share: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval, for this many independent mechanisms."""
    spread = Z_95**2 / count
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    lower, upper = np.round((share + spread / 2 + np.array([-half, half])) / (1 + spread), 12)
    return abs(float(lower)), float(upper)
