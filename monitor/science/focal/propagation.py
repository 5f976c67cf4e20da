"""How much of a source's far-field level reaches a sensor, by ray theory (Aki and Richards 2002)."""

from dataclasses import dataclass
from math import hypot

import numpy as np

from monitor.numeric import Floats
from monitor.records.velocity import VelocityModel
from monitor.science.location.rays import trace
from monitor.science.source.windows import UnusableError

_STEP_SHARE = 0.01
# A ray tube this much wider or narrower than a straight one hangs on details that no model has right.
_MOST_FOCUSING = 3.0
_LEAST_VERTICAL = 0.25  # of a P wave's motion
# The rock over a borehole sensor is seldom as fast as the model's, so its echo may be this much later.
_ECHO_DELAYS = np.linspace(0.9, 2.0, 12)


def density_kg_m3(vp_km_s: float) -> float:
    """Gardner's relation: 2,730 at 6.1 km/s."""
    return float(1740 * vp_km_s**0.25)


@dataclass(frozen=True)
class Path:
    """Of the first P or S wave. Depths are below sea level."""

    model: VelocityModel
    is_s: bool
    distance_km: float
    source_km: float
    sensor_km: float
    buried_km: float = 0.0  # the sensor, below the ground

    def metres_s_per_nm(self, hz: Floats) -> Floats:
        """The spectrum of P on the vertical or of SH, for a unit moment and radiation coefficient."""
        spreading_km, slowness_s_km = self._tube()
        ends_km = [self.source_km, self.sensor_km]
        source, sensor = 1000 * self.model.speed_km_s(ends_km, self.is_s)
        densities = np.prod([density_kg_m3(vp) for vp in self.model.speed_km_s(ends_km)])
        incident = 1 / (4 * np.pi * np.sqrt(densities * source**5 * sensor) * 1000 * spreading_km)
        return np.asarray(incident * self._surface(slowness_s_km, hz))

    def _tube(self) -> tuple[float, float]:
        """The geometrical spreading, which in uniform rock is the ray's length, and the ray parameter."""
        straight_km = hypot(self.distance_km, self.source_km - self.sensor_km)
        if self.source_km <= self.sensor_km:
            raise UnusableError("the source is not below the sensor")
        step_km = _STEP_SHARE * straight_km
        distance_km = max(self.distance_km, step_km)
        distances_km = distance_km + step_km * np.array([-1, 0, 1])
        rays = trace(self.model, self.is_s, distances_km, self.source_km, self.sensor_km)
        takeoff, slowness = np.radians(rays.takeoff_deg), float(rays.slowness_s_km[1])
        # The larger difference may span the change to another branch.
        fanning = np.abs(np.diff(takeoff)).min() / step_km
        if fanning < 1e-9 and takeoff[1] <= np.pi / 2:
            raise UnusableError("a head wave comes first")
        cosine = np.sqrt(
            np.maximum(1 - (slowness * self.model.speed_km_s(self.sensor_km, self.is_s)) ** 2, 0)
        )
        spreading_km = np.sqrt(distance_km * cosine / max(np.sin(takeoff[1]) * fanning, 1e-30))
        if not 1 / _MOST_FOCUSING < spreading_km / straight_km < _MOST_FOCUSING:
            raise UnusableError("the ray grazes a layer, where ray theory gives no amplitude")
        return float(spreading_km), slowness

    def _surface(self, p: float, hz: Floats) -> Floats:
        """The rising wave with its echoes from the ground, in root mean square over their likely delays."""
        vp, vs = self.model.speed_km_s(self.sensor_km, [False, True])
        down_p, down_s = np.sqrt(np.maximum(1 / np.array([vp, vs]) ** 2 - p**2, 0))
        phase = -2j * np.pi * hz * max(self.buried_km, 0) * _ECHO_DELAYS[:, None]
        if self.is_s:
            motion = 1 + np.exp(2 * phase * down_s)
        else:
            bend, cross = 1 / vs**2 - 2 * p**2, 4 * p**2 * down_p * down_s
            as_p, as_s = np.array([bend**2 - cross, 4 * p**2 * bend]) / (bend**2 + cross)
            echoes = as_p * np.exp(2 * phase * down_p) + as_s * np.exp(phase * (down_p + down_s))
            motion = vp * down_p * (1 + echoes)
            if vp * down_p * (1 + as_p + as_s) < _LEAST_VERTICAL:
                raise UnusableError("the ray arrives too flat to move the vertical")
        return np.asarray(np.sqrt(np.mean(np.abs(motion) ** 2, axis=0)))
