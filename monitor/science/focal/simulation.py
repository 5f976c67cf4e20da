"""A simulated sequence with waveforms, whose mechanisms, moments, stress drops and stress are known."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.numeric import Floats
from monitor.records import Catalog, Mechanisms, Picks, Station, Stations
from monitor.records.stations import geophone_roots
from monitor.records.velocity import VelocityModel
from monitor.science.focal.seismograms import (
    BEFORE_S,
    BOATWRIGHT,
    LENGTH_S,
    Ground,
    Ray,
    Seismogram,
    seismograms,
)
from monitor.science.location.simulation import Network, network, on_fault, picked
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.simulation import noisy_slip, simulate_mechanisms
from monitor.times import SECOND_US

FAULT = (70.0, 85.0)
SHMAX, PHI = 100.0, 0.35  # strike-slip, with S1 level
STRESS = tensors.from_principal(geometry.line_vector([SHMAX, 0, SHMAX - 90], [0, 90, 0]), PHI)
_GAIN = 4e8  # counts for each metre a second
_NODAL = 0.05  # a first motion is not read where the P radiation is weaker than this


@dataclass(frozen=True, eq=False)
class SimulatedSequence:
    events: Catalog  # the true hypocentres, with Mw
    mechanisms: Mechanisms  # in the same order
    stress_drops_mpa: Floats
    picks: Picks  # P picks have their true first motions
    stations: Stations  # a row for each channel
    model: VelocityModel
    grounds: dict[str, Ground]  # by station
    seed: int
    pulse_damping: float = BOATWRIGHT

    def traces(self, event_id: str, rate_hz: int = 100) -> list[Seismogram]:
        """From about 10 s before the origin to 30 s after it, the same at each call."""
        index = self.events.id.tolist().index(event_id)
        (source,), rng = self.mechanisms[index : index + 1], np.random.default_rng([self.seed, index])
        records = []
        for name, ground in self.grounds.items():
            channels = list(self.stations[self.stations.station == name])
            drop_mpa = self.stress_drops_mpa[index]
            records += seismograms(
                rng, source, drop_mpa, channels, ground, self.model, rate_hz, self.pulse_damping
            )
        return records


def simulate_sequence(
    rng: np.random.Generator,
    count: int = 46,
    mainshock_mw: float | None = 3.5,
    least_mw: float = 1.2,
    site_spread: float = 0.15,
    stress: Floats = STRESS,
    under: Network | None = None,
    days: float = 30.0,
) -> SimulatedSequence:
    """Events "1", "2", ... about `FAULT`, each on a plane of its own that slips as the stress drives it.

    A mainshock comes first, on `FAULT` itself, with a stress drop of 10 MPa. The next two events are
    then its small twins, near it in place and time, as a spectral ratio needs. `site_spread` is the scatter
    of the sites' gains, in log10. No two events' records overlap.
    """
    under = under or network(rng)
    events = on_fault(rng, count, plane=FAULT, days=days)
    mw = events.magnitude - 0.5 + least_mw
    angles = np.array(simulate_mechanisms(stress, count, 0, rng))
    drops_mpa = 3 * 10 ** rng.normal(0, 0.3, count)
    if mainshock_mw is not None:
        mw = np.minimum(mw, mainshock_mw - 1)
        mw[:3], drops_mpa[0] = (mainshock_mw - np.array([0, 1.5, 1.7]))[:count], 10.0
        normal = geometry.fault_vectors(*FAULT, 0.0)[0]
        angles[:, :3] = geometry.plane_angles(*noisy_slip(stress, normal[None], 0, rng))
        for column in (events.time_us, events.latitude, events.longitude, events.depth_km):
            column[1:3] = column[0] + 0.1 * (column[1:3] - column[0])
    apart_us = np.arange(count) * (BEFORE_S + LENGTH_S) * SECOND_US
    time_us = np.maximum.accumulate(events.time_us - apart_us) + apart_us
    events = replace(events, time_us=time_us, magnitude=mw.round(2))
    shared = ("time_us", "id", "latitude", "longitude", "depth_km", "magnitude")
    mechanisms = Mechanisms.of(
        strike=angles[0], dip=angles[1], rake=angles[2], **{name: getattr(events, name) for name in shared}
    )
    stations = Stations.from_rows(each for place in under.stations for each in _channels(rng, place))
    grounds = {
        name: _ground(rng, delays_s, site_spread)
        for name, delays_s in zip(under.stations.station, under.delays_s, strict=True)
    }
    picks = _with_first_motions(picked(rng, events, under), mechanisms, under)
    seed = int(rng.integers(2**31))
    return SimulatedSequence(events, mechanisms, drops_mpa, picks, stations, under.model, grounds, seed)


def _channels(rng: np.random.Generator, place: Station) -> list[Station]:
    """A 1 or 2 Hz geophone, which has turned on its way down the borehole."""
    poles, zeros = geophone_roots(rng.choice([1.0, 2.0]), 0.7)
    place = place._replace(sensitivity=_GAIN, sensitivity_hz=20.0, input_unit="M/S", poles=poles, zeros=zeros)
    turn = float(rng.integers(360))
    axes = {"EHZ": (0.0, -90.0), "EH1": (turn, 0.0), "EH2": ((turn + 90) % 360, 0.0)}
    return [place._replace(channel=code, azimuth=azimuth, dip=dip) for code, (azimuth, dip) in axes.items()]


def _ground(rng: np.random.Generator, delays_s: Floats, site_spread: float) -> Ground:
    """A site's gains for P and S have half their variance in common."""
    p_gain, s_gain = 10 ** (site_spread * (rng.normal() + rng.normal(size=2)) / np.sqrt(2))
    return Ground(
        seed=int(rng.integers(2**31)),
        delays_s=(delays_s[0], delays_s[1]),
        gains=(p_gain, s_gain),
        q=(rng.uniform(200, 500), rng.uniform(200, 500)),
        site_t_star_s=rng.uniform(0, 0.015),
        echo_delay=rng.uniform(1, 1.6),
        noise_m_s=5e-9 * 10 ** rng.normal(0, 0.2),
    )


def _with_first_motions(picks: Picks, mechanisms: Mechanisms, under: Network) -> Picks:
    sources, places = {each.id: each for each in mechanisms}, {each.station: each for each in under.stations}
    polarity = np.zeros(len(picks))
    for row, pick in enumerate(picks):
        if pick.phase == "P":
            ray = Ray.between(sources[pick.event_id], places[pick.station], under.model, False)
            radiation = ray.pull(sources[pick.event_id]) @ ray.leaving
            polarity[row] = np.sign(radiation) * (abs(radiation) >= _NODAL)
    channel = np.where(picks.phase == "P", "EHZ", "EH1").astype(object)
    return replace(picks, polarity=polarity, channel=channel)
