"""Simulated records of events at one spot, with known corner frequencies.

Each station has its own scattered and attenuated path, and sees each corner a little shifted, as directivity
would do. The events' paths differ in part. The sources are causal, and are made without the code under test.
"""

from dataclasses import dataclass

import numpy as np

from monitor.formats.signals.miniseed import Trace
from monitor.science.source.method import Quake
from monitor.science.source.windows import Recording
from monitor.times import format_time
from tests.support.waveforms import encode

BEFORE_S, LENGTH_S, FINE_HZ = 12, 40, 400
ORIGIN_US = 1_580_000_000_000_000


@dataclass(frozen=True)
class Network:
    seed: int = 0
    stations: int = 6
    directivity: float = 0.08  # the spread of a corner's logarithm between stations
    noise_counts: float = 3.0

    def travel_s(self, station: int) -> tuple[float, float]:
        p_s = 3.0 + 0.5 * (station % 8)
        return p_s, p_s * 3**0.5

    def path(self, rng, station: int):
        time_s = np.arange(LENGTH_S * FINE_HZ) / FINE_HZ - BEFORE_S
        path = np.zeros(len(time_s))
        for onset_s, size in zip(self.travel_s(station), (1, 3), strict=True):
            after_s = time_s - onset_s
            path += size * 0.1 * rng.normal(size=len(path)) * (after_s > 0) * np.exp(-np.abs(after_s) / 1.2)
            path[np.argmax(after_s >= 0)] += size
        return path

    def record(
        self, name, mw, corner_hz, time_us=ORIGIN_US, rate_hz=100, gain=1.0, unlike=0.3, north_km=0.0
    ) -> Quake:
        """`unlike` is the share, in amplitude, of the path that is this event's own."""
        own = np.random.default_rng([self.seed, *name.encode()])
        hz = np.fft.rfftfreq(LENGTH_S * FINE_HZ, 1 / FINE_HZ)
        count, recordings = LENGTH_S * rate_hz, []
        for station in range(self.stations):
            shared = np.random.default_rng([self.seed, station])
            s = 1j * hz / (corner_hz * np.exp(own.normal(0, self.directivity)))
            # The two-pole Butterworth response has Boatwright's amplitude.
            source = 10 ** (1.5 * (mw - 2)) * 1j * hz / (1 + 2**0.5 * s + s**2)
            source *= np.exp(-np.pi * hz * shared.uniform(0.01, 0.03) + own.normal(0, 0.15))
            source /= 1 + (hz / (0.45 * rate_hz)) ** 40
            p_us, s_us = (time_us + round((t + own.normal(0, 0.02)) * 1e6) for t in self.travel_s(station))
            for component in "ZNE":
                path = (1 - unlike**2) ** 0.5 * self.path(shared, station) + unlike * self.path(own, station)
                wave = np.fft.irfft((np.fft.rfft(path) * source)[: count // 2 + 1], count) * rate_hz
                counts = np.rint(gain * (wave + own.normal(0, self.noise_counts, count)) + 500)
                channel = f"XX.S{station}..HH{component}"
                trace = Trace(channel, time_us - BEFORE_S * 1_000_000, 1e6 / rate_hz, counts)
                recordings.append(Recording(channel, [trace], p_us, s_us, 1e9 * gain))
        return Quake(name, time_us, 10 ** (1.5 * mw + 9.05), 35.5 + north_km / 111.2, 140.5, 10.0, recordings)


def miniseed(quake: Quake) -> bytes:
    pieces = (piece for recording in quake.recordings for piece in recording.pieces)
    return b"".join(
        encode(each.channel, each.start_us, each.interval_us / 1e6, each.counts) for each in pieces
    )


def picks_table(*quakes: Quake) -> str:
    """With each event's origin, as a feed needs it."""
    lines = [
        "event,origin_time,latitude,longitude,depth_km,magnitude,network,station,channel,phase,pick_time"
    ]
    for quake in quakes:
        mw = round((np.log10(quake.moment_nm) - 9.05) / 1.5, 2)
        origin = f"{quake.id},{format_time(quake.time_us)},{quake.latitude},{quake.longitude},10,{mw}"
        for each in quake.recordings[::3]:
            for phase, time_us in (("P", each.p_us), ("S", each.s_us)):
                lines.append(f"{origin},{each.station.replace('.', ',')},HHZ,{phase},{format_time(time_us)}")
    return "\n".join(lines) + "\n"
