"""Simulated seismograms: the far-field P, SV and SH of a moment tensor, with echoes, coda and noise.

It shares only the travel times with the code that measures levels, so that each can check the other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records import Span, Station
from monitor.records.ellipsoid import offset_km
from monitor.records.mechanisms import Mechanism
from monitor.records.stations import parse_roots
from monitor.records.velocity import VelocityModel
from monitor.science.location.rays import trace
from monitor.science.source.crack import K, moment_of
from monitor.science.stressfield.geometry import fault_vectors, line_vector
from monitor.times import SECOND_US

Spectra = NDArray[np.complex128]

BEFORE_S, LENGTH_S = 10, 40
_DENSITY_KG_M3 = 2700.0
_MEAN_RADIATION = (0.52, 0.63)  # of P and S, in root mean square
_CODA_DECAY_S = 1.5
_OWN_CODA = 0.3  # the share, in amplitude, that differs from one event to the next
_MICROSEISM_HZ = 0.22
_FULL_SCALE, _OFFSET_COUNTS, _NOISE_COUNTS = 2**23 - 1, 300, 0.5
# A two-pole response is causal, and at these dampings has the amplitude of each author's spectrum.
BOATWRIGHT, BRUNE = 0.5**0.5, 1.0


class Seismogram(NamedTuple):
    channel: str
    start_us: int
    interval_us: float
    counts: NDArray[np.int32]

    @property
    def span(self) -> Span:
        return Span(self.start_us, self.start_us + round((len(self.counts) - 1) * self.interval_us) + 1)


@dataclass(frozen=True)
class Ground:
    """What all events share on their way to one station. Pairs are for P and S."""

    seed: int = 0  # of the coda
    delays_s: tuple[float, float] = (0.0, 0.0)
    gains: tuple[float, float] = (1.0, 1.0)
    q: tuple[float, float] = (300.0, 300.0)  # at 10 Hz
    q_power: float = 0.0  # Q grows as this power of the frequency
    site_t_star_s: float = 0.005
    echo_delay: float = 1.0  # of the echo from the surface, over that in the model
    coda: float = 0.3  # on each component, over a direct wave of mean radiation
    noise_m_s: float = 5e-9
    microseism_m_s: float = 2e-7


class Ray(NamedTuple):
    """Vectors are north, east and down."""

    time_s: float
    slowness_s_km: float
    azimuth: float
    leaving: Floats
    spreading_km: float

    @classmethod
    def between(cls, source: Mechanism, sensor: Station, model: VelocityModel, is_s: bool) -> "Ray":
        east, north = offset_km(source.latitude, source.longitude, sensor.latitude, sensor.longitude)
        distance, azimuth = (
            max(float(np.hypot(east, north)), 1e-3),
            float(np.degrees(np.arctan2(east, north))),
        )
        depths, sensor_km = source.depth_km + np.array([0, -0.02, 0.02]), _depth_km(sensor)
        rays = trace(model, is_s, distance, depths, sensor_km)
        p, (at_source, at_sensor) = rays.slowness_s_km, model.speed_km_s([depths[0], sensor_km], is_s)
        # The spreading follows from the travel time's mixed derivative. A head wave is merely made weak.
        mixed = max(abs(p[2] - p[1]) / 0.04, 1e-12)
        spreading = np.sqrt(distance * np.sqrt(1 - (p[0] * at_sensor) ** 2) / (at_source * mixed))
        spreading = min(spreading, 10 * np.hypot(distance, depths[0] - sensor_km))
        return cls(rays.time_s[0], p[0], azimuth, line_vector(azimuth, 90 - rays.takeoff_deg[0]), spreading)

    def pull(self, source: Mechanism) -> Floats:
        """The unit moment tensor times the ray. P is its part along the ray, and S the rest."""
        normal, slip = fault_vectors(source.strike, source.dip, source.rake)
        return np.asarray((np.outer(normal, slip) + np.outer(slip, normal)) @ self.leaving)


def seismograms(
    rng: np.random.Generator,
    source: Mechanism,
    stress_drop_mpa: float,
    channels: list[Station],
    ground: Ground,
    model: VelocityModel,
    rate_hz: int = 100,
    pulse_damping: float = BOATWRIGHT,
) -> list[Seismogram]:
    """Of one sensor. The source's magnitude is Mw, and its corners are those of Sato and Hirasawa's crack."""
    count, start_us = LENGTH_S * rate_hz, (source.time_us // SECOND_US - BEFORE_S) * SECOND_US
    hz = np.maximum(np.fft.rfftfreq(count, 1 / rate_hz), 1e-9)
    s, moment_nm = 2j * np.pi * hz, moment_of(source.magnitude)
    radius_m = (7 * moment_nm / (16e6 * stress_drop_mpa)) ** (1 / 3)
    displacement = np.zeros((3, len(hz)), complex)
    for index, wave in enumerate(K["sato-hirasawa"]):
        ray = Ray.between(source, channels[0], model, wave == "S")
        at_source, at_sensor = 1000 * model.speed_km_s([source.depth_km, _depth_km(channels[0])], wave == "S")
        corner = 2 * np.pi * K["sato-hirasawa"][wave] * at_source / radius_m
        pulse = moment_nm / (1 + 2 * pulse_damping * s / corner + (s / corner) ** 2)
        pulse /= 4 * np.pi * _DENSITY_KG_M3 * at_source**2.5 * at_sensor**0.5 * 1000 * ray.spreading_km
        t_star_s = ray.time_s / ground.q[index] / (hz / 10) ** ground.q_power + ground.site_t_star_s
        pulse *= np.exp(hz * t_star_s * (2j * np.log(hz / rate_hz) - np.pi))
        onset_s = (source.time_us - start_us) / SECOND_US + ray.time_s + ground.delays_s[index]
        if onset_s < LENGTH_S - 1:
            motion = _direct(source, ray, wave == "S", channels[0], ground, model, hz)
            motion += _coda(rng, ground, index, LENGTH_S - onset_s, rate_hz)
            displacement += ground.gains[index] * pulse * motion * np.exp(-s * onset_s)
    velocity = s * displacement * rate_hz + _noise(rng, ground, hz, count)
    velocity /= 1 + (hz / (0.45 * rate_hz)) ** 40
    records, (digitiser,) = [], rng.spawn(1)
    for each in channels:
        swing = np.fft.irfft(line_vector(each.azimuth, each.dip) @ velocity * _response(each, hz), count)
        swing += rng.normal(0, _OFFSET_COUNTS) + digitiser.normal(0, _NOISE_COUNTS, count)
        counts = np.clip(np.rint(swing), -_FULL_SCALE, _FULL_SCALE).astype(np.int32)
        name = f"{each.network}.{each.station}.{each.location}.{each.channel}"
        records.append(Seismogram(name, start_us, SECOND_US / rate_hz, counts))
    return records


def _depth_km(sensor: Station) -> float:
    return (sensor.depth_m - sensor.elevation_m) / 1000


def _direct(
    source: Mechanism, ray: Ray, is_s: bool, sensor: Station, ground: Ground, model: VelocityModel, hz: Floats
) -> Spectra:
    """North, east and down: the rising plane wave, and the falling ones that free the surface of traction."""
    radial, transverse, down = line_vector([ray.azimuth, ray.azimuth + 90, 0], [0, 0, 90])
    (vp, vs), p = model.speed_km_s(_depth_km(sensor), [False, True]), ray.slowness_s_km
    # Past the critical angle, the root that dies away with depth.
    q_p, q_s = np.conj(np.sqrt(1 / np.array([vp, vs]) ** 2 - p**2 + 0j))
    # Each wave's downward slowness, and its radial and downward motion: rising, falling P, falling SV.
    q = np.array([-q_s if is_s else -q_p, q_p, q_s])
    along, sinking = np.transpose(
        [(-vs * q_s, -vs * p) if is_s else (vp * p, -vp * q_p), (vp * p, vp * q_p), (vs * q_s, -vs * p)]
    )
    traction = np.array([q * along + p * sinking, (vp**2 - 2 * vs**2) * p * along + vp**2 * q * sinking])
    sizes = np.r_[1, np.linalg.solve(traction[:, 1:], -traction[:, 0])]
    late = np.exp(-2j * np.pi * np.outer(q - q[0], hz) * ground.echo_delay * sensor.depth_m / 1000)
    in_plane = (np.outer(radial, along * sizes) + np.outer(down, sinking * sizes)) @ late
    pull = ray.pull(source)
    if not is_s:
        return np.asarray(pull @ ray.leaving * in_plane)
    sv = np.cross(transverse, ray.leaving)
    return np.asarray(pull @ sv * in_plane + pull @ transverse * np.outer(transverse, 1 + late[2]))


def _coda(rng: np.random.Generator, ground: Ground, index: int, left_s: float, rate_hz: int) -> Spectra:
    """Scattered waves, which have forgotten the radiation pattern."""
    after_s = np.arange(LENGTH_S * rate_hz) / rate_hz
    envelope = np.exp(-after_s / _CODA_DECAY_S) * (1 - np.exp(-after_s / 0.1))
    envelope *= ground.coda * 2 * _MEAN_RADIATION[index] / np.linalg.norm(envelope) * (after_s < left_s)
    shared = np.random.default_rng([ground.seed, index]).normal(size=(3, len(after_s)))
    scatter = (1 - _OWN_CODA**2) ** 0.5 * shared + _OWN_CODA * rng.normal(size=shared.shape)
    return np.fft.rfft(envelope * scatter)


def _noise(rng: np.random.Generator, ground: Ground, hz: Floats, count: int) -> Spectra:
    """White, and the ocean's microseism."""
    swell = np.exp(-((np.log(hz / _MICROSEISM_HZ) / 0.4) ** 2))
    size_m_s = ground.noise_m_s + ground.microseism_m_s * swell / np.sqrt(np.mean(swell**2))
    return np.asarray(np.fft.rfft(rng.normal(size=(3, count))) * size_m_s)


def _response(channel: Station, hz: Floats) -> Spectra:
    """Counts for each metre a second."""
    zeros, poles = (np.poly(parse_roots(each)) for each in (channel.zeros, channel.poles))
    s = 2j * np.pi * np.append(hz, channel.sensitivity_hz)
    shape = np.polyval(np.atleast_1d(zeros), s) / np.polyval(np.atleast_1d(poles), s)
    extra = s[:-1] if channel.input_unit == "M/S**2" else 1
    return np.asarray(channel.sensitivity * shape[:-1] / abs(shape[-1]) * extra)
