"""Seismic speeds that vary with depth alone."""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats

POISSON_VP_VS = sqrt(3)


@dataclass(frozen=True, eq=False)
class VelocityModel:
    """Speeds at depths below sea level, linear in between and constant beyond the first and the last.

    Two points at one depth make an interface.
    """

    depth_km: Floats
    vp_km_s: Floats
    vs_km_s: Floats

    def __post_init__(self) -> None:
        if not (len(self.depth_km) == len(self.vp_km_s) == len(self.vs_km_s) > 0):
            raise ValueError("a model needs as many speeds as depths, and at least one")
        if not (np.isfinite(self.depth_km).all() and (np.diff(self.depth_km) >= 0).all()):
            raise ValueError("a model's depths must not decrease")
        if not ((self.vs_km_s > 0) & (self.vs_km_s < self.vp_km_s) & np.isfinite(self.vp_km_s)).all():
            raise ValueError("a model's S speeds must be above zero and below its P speeds")

    @classmethod
    def from_points(cls, depth_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike | None = None) -> Self:
        """With gradients. Vs is Vp/√3 unless given."""
        vp = np.array(vp_km_s, float, ndmin=1)
        vs = vp / POISSON_VP_VS if vs_km_s is None else np.array(vs_km_s, float, ndmin=1)
        return cls(np.array(depth_km, float, ndmin=1), vp, vs)

    @classmethod
    def from_layers(cls, top_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike | None = None) -> Self:
        """Each of one speed. The first reaches up to any station, and the last is a half-space."""
        tops = cls.from_points(top_km, vp_km_s, vs_km_s)
        return cls(tops.depth_km.repeat(2)[1:], tops.vp_km_s.repeat(2)[:-1], tops.vs_km_s.repeat(2)[:-1])

    def speed_km_s(self, depth_km: ArrayLike, is_s: ArrayLike = False) -> Floats:
        """On an interface, the speed below it."""
        depth = np.asarray(depth_km, float)
        vp, vs = (np.interp(depth, self.depth_km, each) for each in (self.vp_km_s, self.vs_km_s))
        speed: Floats = np.where(is_s, vs, vp)
        return speed
