"""An event's P and SH spectral levels, measured at each station and taken back to the source."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.records import Event, Stations
from monitor.records.radiation import RayReading, RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.level_windows import WAVES, Site, expected_corner_hz, sites_of, window_of
from monitor.science.focal.propagation import Path
from monitor.science.focal.sensors import Channel, Component
from monitor.science.focal.spectrum import CORNER_TOO_LOW, LevelFit, fit_level
from monitor.science.location.arrivals import sensor_depth_km
from monitor.science.location.rays import trace
from monitor.science.source.crack import moment_of
from monitor.science.source.spectra import FREQUENCIES_HZ
from monitor.science.source.windows import FULL_SCALE_24_BITS, Recording, UnusableError
from monitor.science.stressfield.geometry import line_vector

# Neither radiation nor a site puts a level this far from the median. A gain in the wrong unit does.
_OUTLYING_TIMES, _ENOUGH_TO_COMPARE = 50.0, 5
_SAME_RAY_DEG = 1.0


class Level(NamedTuple):
    site: str
    wave: str  # P or SH
    azimuth: float
    takeoff_deg: float
    distance_km: float
    fit: LevelFit  # whose level is in newton metres: the moment times |radiation coefficient|
    flat_from_hz: float  # above zero if only the gain was known, and the band was kept above this


class LeftOut(NamedTuple):
    site: str
    wave: str
    reason: str


class Levels(NamedTuple):
    readings: RayReadings
    measured: list[Level]
    left_out: list[LeftOut]

    @property
    def notes(self) -> list[str]:
        """What was assumed, for the user."""
        sites = defaultdict(set)
        for level in self.measured:
            sites[level.flat_from_hz].add(level.site)
        return [
            f"only the gain is known at {', '.join(sorted(names))}: took the response as flat above {hz:g} Hz"
            for hz, names in sorted(sites.items())
            if hz
        ]


def with_levels(
    readings: RayReadings,
    event: Event,
    recordings: Sequence[Recording],
    stations: Stations,
    model: VelocityModel,
    signal_to_noise: float = 3.0,
    full_scale_counts: float = FULL_SCALE_24_BITS,
) -> Levels:
    """One event's readings with their levels, and with new rows for rays that had none.

    `recordings` come from `recordings_of`, over `level_windows.span_of`, and bring the picks with them.
    """
    sites, unplaced = sites_of(event, recordings, stations, model)
    left_out = [LeftOut(name, wave, reason) for name, reason in unplaced.items() for wave in WAVES]
    measured = []
    for site in sites:
        for wave in WAVES:
            reasons = []
            for sensor in site.sensors:
                try:
                    measured.append(
                        _measure(event, site, sensor, wave, model, signal_to_noise, full_scale_counts)
                    )
                    break
                except UnusableError as error:
                    reasons.append(str(error))
            else:
                left_out.append(LeftOut(site.name, wave, reasons[0]))
    if _is_too_large(event, measured, left_out):
        left_out += [LeftOut(each.site, each.wave, CORNER_TOO_LOW) for each in measured]
        measured = []
    for level in _outlying(measured):
        measured.remove(level)
        left_out.append(
            LeftOut(level.site, level.wave, "far from the other stations' levels; check the gain")
        )
    return Levels(_joined(readings, event.id, measured), measured, sorted(left_out))


def _measure(
    event: Event,
    site: Site,
    sensor: Sequence[Channel],
    wave: str,
    model: VelocityModel,
    signal_to_noise: float,
    full_scale_counts: float,
) -> Level:
    is_s, place = wave == "SH", sensor[0].listed
    ends_km = site.distance_km, event.depth_km, sensor_depth_km(place)
    path_energy = Path(model, is_s, *ends_km, place.depth_m / 1000).metres_s_per_nm(FREQUENCIES_HZ) ** 2
    component = Component.along(line_vector(site.azimuth + 90, 0 if is_s else 90), sensor)
    start_us, noise_us, length_s = window_of(event, site, wave)
    component.require_sound(start_us, length_s, full_scale_counts)
    signal, noise = component.energy(start_us, length_s), component.noise_energy(noise_us, length_s)
    ray = trace(model, is_s, *ends_km)
    expected = float(ray.time_s), expected_corner_hz(event, wave)
    fit = fit_level(signal / path_energy, noise / path_energy, *expected, signal_to_noise)
    direction = site.azimuth, float(ray.takeoff_deg), site.distance_km
    return Level(site.name, wave, *direction, fit, component.flat_from_hz)


def _is_too_large(event: Event, measured: list[Level], left_out: list[LeftOut]) -> bool:
    """Where no true magnitude has warned of a large event, the few fits that pass are those that err low."""
    if not 0 < len(measured) < sum(each.reason == CORNER_TOO_LOW for each in left_out):
        return False
    return not np.median([each.fit.level for each in measured]) < moment_of(event.magnitude + 1)


def _outlying(levels: list[Level]) -> list[Level]:
    if len(levels) < _ENOUGH_TO_COMPARE:
        return []
    usual = np.median([each.fit.level for each in levels])
    return [each for each in levels if not 1 / _OUTLYING_TIMES < each.fit.level / usual < _OUTLYING_TIMES]


def _joined(readings: RayReadings, event_id: str, levels: list[Level]) -> RayReadings:
    """An S ray shares the P ray's row unless it leaves at another angle."""
    rows = list(readings)
    for level in levels:
        index = next((at for at, row in enumerate(rows) if _is_on_ray(row, event_id, level)), len(rows))
        if index == len(rows):
            ray = level.azimuth, level.takeoff_deg
            rows.append(RayReading(event_id, level.site, *ray, distance_km=level.distance_km))
        row, nm = rows[index], level.fit.level
        rows[index] = row._replace(p_level_nm=nm) if level.wave == "P" else row._replace(sh_level_nm=nm)
    return RayReadings.from_rows(rows)


def _is_on_ray(row: RayReading, event_id: str, level: Level) -> bool:
    is_own = (row.event_id, row.site) == (event_id, level.site)
    return is_own and abs(row.takeoff_deg - level.takeoff_deg) <= _SAME_RAY_DEG
