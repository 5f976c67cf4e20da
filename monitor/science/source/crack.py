"""From a corner frequency to the radius, slip and stress drop of a circular crack."""

import math
from typing import Literal, NamedTuple

Wave = Literal["P", "S"]
ModelName = Literal["sato-hirasawa", "brune", "madariaga", "kaneko-shearer"]

# In radius = k * speed / corner, where the speed is that of the same wave.
K: dict[ModelName, dict[Wave, float]] = {
    "sato-hirasawa": {"P": 0.239, "S": 0.302},
    "brune": {"P": 0.372, "S": 0.372},
    "madariaga": {"P": 0.185, "S": 0.210},
    "kaneko-shearer": {"P": 0.219, "S": 0.260},
}
_USUAL_STRESS_DROP_PA = 3e6


class Rock(NamedTuple):
    """At the source."""

    vp_km_s: float = 6.1
    vs_km_s: float = 6.1 / math.sqrt(3)
    shear_modulus_gpa: float = 32.0

    def speed_m_s(self, wave: Wave) -> float:
        return 1000 * (self.vp_km_s if wave == "P" else self.vs_km_s)


class Crack(NamedTuple):
    radius_m: float
    slip_m: float
    stress_drop_mpa: float


def moment_of(mw: float) -> float:
    """In newton metres."""
    return float(10 ** (1.5 * mw + 9.05))


def magnitude_of(moment_nm: float) -> float:
    return (math.log10(moment_nm) - 9.05) / 1.5


def crack(corner_hz: float, moment_nm: float, wave: Wave, model: ModelName, rock: Rock) -> Crack:
    """Eshelby's (1957) stress drop and mean slip. An unknown corner, NaN, leaves all three unknown."""
    radius_m = K[model][wave] * rock.speed_m_s(wave) / corner_hz
    slip_m = moment_nm / (rock.shear_modulus_gpa * 1e9 * math.pi * radius_m**2)
    return Crack(radius_m, slip_m, 7 * moment_nm / (16 * radius_m**3) / 1e6)


def usual_radius_m(moment_nm: float) -> float:
    """At 3 MPa. It sizes windows and searches, and is no prior on the result."""
    return float((7 * moment_nm / (16 * _USUAL_STRESS_DROP_PA)) ** (1 / 3))


def usual_corner_hz(moment_nm: float, wave: Wave, rock: Rock) -> float:
    return K["sato-hirasawa"][wave] * rock.speed_m_s(wave) / usual_radius_m(moment_nm)
