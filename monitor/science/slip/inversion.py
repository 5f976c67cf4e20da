"""The slip inversion for the library: daily readings in, slip and its episodes out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.numeric import Floats
from monitor.science.slip.nif import hindsight
from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.nif.tracker import LEAST_DAYS, THRESHOLD, Readings
from monitor.science.slip.patches import Patches
from monitor.times import DAY_US


class SlipEpisode(NamedTuple):
    first_day: int  # rows of the readings
    last_day: int
    is_open: bool
    significance: float
    mw: float
    mw_lower: float
    mw_upper: float


@dataclass(frozen=True, eq=False)
class InvertedSlip:
    """One row a day, given the whole record."""

    moment_nm: Floats
    moment_sd_nm: Floats
    slip_m: Floats  # (days, patches); NaN on a patch that the stations do not see
    slip_sd_m: Floats
    episodes: list[SlipEpisode]


def invert_slip(
    patches: Patches,
    rake: float,
    latitude: ArrayLike,
    longitude: ArrayLike,
    readings: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    is_tilt: ArrayLike = False,
    threshold: float = THRESHOLD,
    shear_modulus_gpa: float = 32.0,
) -> InvertedSlip:
    """`readings` is (days, stations, 3): east, north and up in mm, or tilt in microradians."""
    value = np.asarray(readings, dtype=float)
    if np.size(latitude) != np.size(longitude) or value.shape[1:] != (np.size(latitude), 3):
        raise InputError("`readings` must be [days, stations, 3], with a latitude and longitude for each")
    if np.isfinite(value).any(axis=(1, 2)).sum() < LEAST_DAYS or np.isinf(value).any():
        raise InputError(f"`readings` needs at least {LEAST_DAYS} days with data, and NaN for the others")
    if not (threshold > 0 and shear_modulus_gpa > 0):
        raise InputError("`threshold` and `shear_modulus_gpa` must be above zero")
    stated = None if sigma is None else np.broadcast_to(np.asarray(sigma, dtype=float), value.shape)
    network = geometry_of(
        patches, latitude, longitude, is_tilt, rake=rake, shear_modulus_gpa=shear_modulus_gpa
    ).network
    found = hindsight.invert(network, 0, Readings(value, stated), np.eye(len(patches)), threshold)
    best, sd = found.smoothed.value, found.smoothed.value_sd
    unseen = np.where(network.shapes.any(axis=1), 0.0, np.nan)
    episodes = [
        SlipEpisode(
            each.start_us // DAY_US, each.end_us // DAY_US, each.is_open, each.significance, *each.mw.tolist()
        )
        for each in found.episodes
    ]
    return InvertedSlip(best[:, 0], sd[:, 0], best[:, 1:] + unseen, sd[:, 1:] + unseen, episodes)
