"""What stations saw of an event's radiation, on the rays that reached them."""

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.columns import Columns


class RayReading(NamedTuple):
    """An unknown number is NaN. One ray's readings may stand in several rows."""

    event_id: str
    site: str
    azimuth: float  # at the source, in degrees from north
    takeoff_deg: float  # from straight down
    polarity: float = 0.0  # + up, - down, 0 unknown; its size is its weight
    azimuth_sd_deg: float = nan
    takeoff_sd_deg: float = nan
    distance_km: float = nan
    log10_sp: float = nan  # the S wave's amplitude over the P wave's
    # Low-frequency spectral levels taken back to the source: the moment times |radiation coefficient|.
    p_level_nm: float = nan
    sh_level_nm: float = nan
    correction_sd: float = nan  # the error in log10 that station corrections leave in the amplitudes


@dataclass(frozen=True, eq=False)
class RayReadings(Columns[RayReading]):
    row_type = RayReading

    event_id: NDArray[np.object_]
    site: NDArray[np.object_]
    azimuth: Floats
    takeoff_deg: Floats
    polarity: Floats
    azimuth_sd_deg: Floats
    takeoff_sd_deg: Floats
    distance_km: Floats
    log10_sp: Floats
    p_level_nm: Floats
    sh_level_nm: Floats
    correction_sd: Floats
