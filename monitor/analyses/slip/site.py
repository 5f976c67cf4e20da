"""A region's fault, and the point where its slip is turned into stress."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.config import RegionSettings
from monitor.config.slip import SlipSettings
from monitor.errors import InputError
from monitor.formats import read_file
from monitor.formats.slip.faults import read_fault
from monitor.numeric import Floats
from monitor.records.sphere import mean_position, to_km
from monitor.science.slip import greens
from monitor.science.slip.nif.geometry import Geometry, geometry_of
from monitor.science.slip.patches import Patches

_USUAL_PATCHES, _MOST_PATCHES = 150, 3000


@dataclass(frozen=True, eq=False)
class SlipSite:
    slip: SlipSettings
    patches: Patches
    at: tuple[float, float, float]
    stress_mpa_per_m: Floats  # at `at`, as `greens.stress_mpa` gives it

    @classmethod
    def of(cls, region: RegionSettings) -> Self:
        slip = region.slip
        assert slip is not None
        patches = _patches(slip)
        at = slip.at or _usual_point(patches, region)
        return cls(slip, patches, at, greens.stress_mpa(patches, *at, slip.poisson, slip.shear_modulus_gpa))

    def seen_from(self, latitude: Floats, longitude: Floats, is_tilt: Sequence[bool]) -> Geometry:
        keys = self.slip.model_dump(include={"rake", "azimuth", "shear_modulus_gpa", "poisson"})
        return geometry_of(self.patches, latitude, longitude, is_tilt, **keys)

    def receiver(self, geometry: Geometry) -> tuple[float, float, float]:
        patches, near = self.patches, _nearest(self.patches, *self.at)
        nearest = float(patches.strike[near]), float(patches.dip[near]), float(geometry.rake[near])
        return self.slip.receiver or nearest

    def coulomb_mpa_per_m(self, geometry: Geometry) -> Floats:
        """(1, patches)."""
        receiver = self.receiver(geometry)
        return geometry.along_rake(greens.coulomb_mpa(self.stress_mpa_per_m, *receiver, self.slip.friction))


def _patches(slip: SlipSettings) -> Patches:
    if plane := slip.plane:
        side_km = plane.patch_km or math.sqrt(plane.length_km * plane.width_km / _USUAL_PATCHES)
        n_along, n_down = (max(round(km / side_km), 1) for km in (plane.length_km, plane.width_km))
        if n_along * n_down > _MOST_PATCHES:
            raise InputError(f"`plane` has over {_MOST_PATCHES} patches; raise `patch_km`")
        patches = Patches.plane(**plane.model_dump(exclude={"patch_km"}), n_along=n_along, n_down=n_down)
    else:
        assert slip.fault is not None
        patches = Patches.of(read_fault(read_file(slip.fault), str(slip.fault)).records)
    top_km, bottom_km = slip.within.depth_km or (-math.inf, math.inf)
    is_used = (top_km <= patches.depth_km) & (patches.depth_km <= bottom_km)
    for shape in slip.within.shapes:
        is_used &= shape.contains(patches.latitude, patches.longitude)
    if not is_used.any():
        raise InputError("no patch of the fault has its centre inside `within`; widen it")
    if is_used.sum() > _MOST_PATCHES:
        raise InputError(f"the fault has over {_MOST_PATCHES} patches; limit it with `within`")
    return patches.take(is_used)


def _usual_point(patches: Patches, region: RegionSettings) -> tuple[float, float, float]:
    """The centre of the patch below the region's centre. Stress is infinite on a patch's edges."""
    latitude, longitude = patches.latitude, patches.longitude
    if region.shape:
        box = region.shape.bounds()
        latitude, longitude = np.array([box.south, box.north]), np.array([box.west, box.east])
    centre_latitude, centre_longitude = mean_position(latitude, longitude)
    index = _nearest(patches, float(centre_latitude), float(centre_longitude), None)
    return float(patches.latitude[index]), float(patches.longitude[index]), float(patches.depth_km[index])


def _nearest(patches: Patches, latitude: float, longitude: float, depth_km: float | None) -> int:
    east_km, north_km = to_km(latitude, longitude, patches.latitude, patches.longitude)
    below_km = 0 if depth_km is None else patches.depth_km - depth_km
    return int(np.argmin(east_km**2 + north_km**2 + below_km**2))
