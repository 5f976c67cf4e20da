"""The choices of the multi-window spectral ratio, and the windows that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from monitor.records import Span
from monitor.science.source.crack import Rock, Wave, usual_corner_hz, usual_radius_m
from monitor.science.source.spectra import TAPER_SHARE
from monitor.science.source.windows import FULL_SCALE_24_BITS, Recording

PAPER_WINDOW_S = 1.28
SHIFT_SHARE = 0.25
_USUAL_CORNER_CYCLES = 5
_LONGEST_WINDOW_S = 60.0
# Catalogs place events no better than this.
_NEAR_KM = 2.0


@dataclass(frozen=True, eq=False)
class Quake:
    """An event and its records. An unknown number is NaN."""

    id: str
    time_us: int
    moment_nm: float = nan
    latitude: float = nan
    longitude: float = nan
    depth_km: float = nan
    recordings: Sequence[Recording] = ()
    has_origin: bool = True  # otherwise `time_us` is that of its first pick


class Onsets(NamedTuple):
    p_us: int
    s_us: int | None

    def of(self, wave: Wave) -> int:
        return self.s_us if wave == "S" and self.s_us is not None else self.p_us

    def shifted(self, by_us: int) -> "Onsets":
        return Onsets(self.p_us + by_us, None if self.s_us is None else self.s_us + by_us)


@dataclass(frozen=True)
class Method:
    wave: Wave = "P"
    rock: Rock = field(default_factory=Rock)
    window_s: float | None = None  # None: the paper's, or longer for a large event
    windows: int = 3
    band_hz: tuple[float, float] = (0.0, float("inf"))
    signal_to_noise: float = 3.0  # in amplitude
    full_scale_counts: float = FULL_SCALE_24_BITS
    least_stations: int = 3
    within_km: float | None = None  # of the small event; None: 2 km, or the target's usual diameter
    draws: int = 1000

    @property
    def lengths(self) -> float:
        """How many window lengths all the windows span."""
        return 1 + SHIFT_SHARE * (self.windows - 1)

    def usual_corner_hz(self, target: Quake) -> float:
        return usual_corner_hz(target.moment_nm, self.wave, self.rock)

    def reach_km(self, target: Quake) -> float:
        return self.within_km or max(_NEAR_KM, 2 * usual_radius_m(target.moment_nm) / 1000)

    def full_window_s(self, target: Quake) -> float:
        needed_s = min(_USUAL_CORNER_CYCLES / self.usual_corner_hz(target), _LONGEST_WINDOW_S)
        return self.window_s or max(PAPER_WINDOW_S, needed_s)

    def window_at(self, target: Quake, onsets: Onsets) -> float:
        """Shortened so that the last P window ends before S."""
        if self.wave == "S" or onsets.s_us is None:
            return self.full_window_s(target)
        room_s = (onsets.s_us - onsets.p_us) / 1e6
        return min(self.full_window_s(target), room_s / (self.lengths - TAPER_SHARE))

    def span_of(self, target: Quake, last_pick_us: int) -> Span:
        """The time that holds all windows, those of the noise and of an S that was not picked too."""
        window_us = round(self.full_window_s(target) * 1e6)
        s_us = target.time_us + (last_pick_us - target.time_us) * self.rock.vp_km_s / self.rock.vs_km_s
        return Span(target.time_us - 2 * window_us, round(s_us + (self.lengths + 1) * window_us))

    def onsets(self, quake: Quake, recording: Recording) -> Onsets | None:
        """A missing pick follows from the other one, the origin time and the ratio of the speeds."""
        p_us, s_us, slowing = recording.p_us, recording.s_us, self.rock.vp_km_s / self.rock.vs_km_s
        if s_us is None and p_us is not None and quake.has_origin and p_us > quake.time_us:
            s_us = quake.time_us + round((p_us - quake.time_us) * slowing)
        if p_us is None and s_us is not None and quake.has_origin and s_us > quake.time_us:
            p_us = quake.time_us + round((s_us - quake.time_us) / slowing)
        return None if p_us is None or (s_us is None and self.wave == "S") else Onsets(p_us, s_us)
