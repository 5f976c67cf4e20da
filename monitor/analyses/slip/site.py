"""A region's fault, and the point where its slip is turned into stress."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from monitor.config import RegionSettings
from monitor.config.slip import SlipSettings
from monitor.errors import InputError
from monitor.formats import read_file
from monitor.formats.faults import read_fault
from monitor.science.slip import greens
from monitor.science.slip.patches import Patches
from monitor.science.slip.sphere import Floats, mean_position, to_km

_USUAL_PATCHES, _MOST_PATCHES = 150, 3000


@dataclass(frozen=True, eq=False)
class SlipSite:
    patches: Patches
    rake: Floats  # of each patch
    at: tuple[float, float, float]
    receiver: tuple[float, float, float]
    coulomb_mpa_per_m: Floats  # at `at`, of each patch
    assumed: dict[str, Any]  # what the configuration left open

    @classmethod
    def of(cls, region: RegionSettings) -> Self:
        slip = region.slip
        assert slip is not None
        patches = _patches(slip)
        rake = _rakes(patches, slip)
        at = slip.at or _usual_point(patches, region)
        near = _nearest(patches, *at)
        receiver = slip.receiver or (float(patches.strike[near]), float(patches.dip[near]), float(rake[near]))
        stress = greens.stress_mpa(patches, *at, slip.poisson, slip.shear_modulus_gpa)
        along_strike, up_dip = greens.coulomb_mpa(stress, *receiver, slip.friction)[0].T
        coulomb = along_strike * np.cos(np.radians(rake)) + up_dip * np.sin(np.radians(rake))
        assumed = {} if slip.at else {"slip.at": f"[{at[0]:.3f}, {at[1]:.3f}, {at[2]:.1f}]"}
        assumed |= {} if slip.receiver else {"slip.receiver": str([round(angle) for angle in receiver])}
        return cls(patches, rake, at, receiver, coulomb, assumed)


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


def _rakes(patches: Patches, slip: SlipSettings) -> Floats:
    if slip.azimuth is None:
        return np.full(len(patches), slip.rake, dtype=float)
    from_strike = np.radians(patches.strike - slip.azimuth)
    rake = np.arctan2(np.sin(from_strike), np.cos(from_strike) * np.cos(np.radians(patches.dip)))
    return np.degrees(rake)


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
