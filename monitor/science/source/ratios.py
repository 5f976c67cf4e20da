"""The spectral ratios of a target to a small event: each window of each channel that both recorded well."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isfinite, nan
from statistics import median_low
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.source.likeness import likeness
from monitor.science.source.method import SHIFT_SHARE, Method, Onsets, Quake
from monitor.science.source.spectra import (
    LEAST_CYCLES,
    STEPS_PER_DECADE,
    TAPER_SHARE,
    energy_spectrum,
    evened,
    longest_run,
)
from monitor.science.source.windows import Recording, UnusableError, Window, cut, require_sound

LEAST_STEPS = STEPS_PER_DECADE // 2  # of frequency: a factor of three
_SHORTEST_WINDOW_S = 0.1
_ALIKE = 0.6
_MOST_LAG_SHARE = 0.25
_BEFORE_P_SHARE = 0.2  # picks can be late


class Rejection(NamedTuple):
    channel: str
    reason: str


class Ratio(NamedTuple):
    channel: str
    station: str
    log_ratio: Floats  # natural; a row for each window at `FREQUENCIES_HZ`, NaN outside the usable band
    has_gains: bool
    window_s: float
    target: Window  # from the start of the first window to the end of the last
    small: Window


@dataclass(frozen=True)
class Ratios:
    kept: list[Ratio] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    likeness: dict[str, float] = field(default_factory=dict)  # by station

    @property
    def lacks_data(self) -> bool:
        return any("no data" in each.reason or "gap" in each.reason for each in self.rejected)


class _Pair(NamedTuple):
    target: Recording
    small: Recording
    target_onsets: Onsets
    small_onsets: Onsets
    window_s: float


def spectral_ratios(target: Quake, small: Quake, method: Method) -> Ratios:
    ratios = Ratios()
    others = {recording.channel: recording for recording in small.recordings}
    shift_us, by_station = _usual_shift_us(target, small), defaultdict(list)
    for recording in sorted(target.recordings, key=lambda each: each.channel):
        try:
            if not recording.pieces:
                raise UnusableError("target: no data")
            if recording.channel not in others:
                raise UnusableError("small event: no data")
            pair = _pair(target, recording, others[recording.channel], shift_us, method)
            signals = _signals(pair, method, 0.0)
            by_station[recording.station].append((pair, signals))
        except UnusableError as error:
            ratios.rejected.append(Rejection(recording.channel, str(error)))
    for station, members in by_station.items():
        window_s = min(pair.window_s for pair, _ in members)
        low_hz = LEAST_CYCLES / window_s
        band_hz = (low_hz, max(method.usual_corner_hz(target), 5 * low_hz))
        alike = likeness([signals for _, signals in members], band_hz, _MOST_LAG_SHARE * window_s)
        for pair, _ in members:
            try:
                if alike.correlation <= -_ALIKE:
                    raise UnusableError("opposite polarity")
                ratios.kept.append(_ratio(pair, method, alike.lag_s if alike.correlation >= _ALIKE else 0.0))
                ratios.likeness[station] = alike.correlation
            except UnusableError as error:
                ratios.rejected.append(Rejection(pair.target.channel, str(error)))
    return ratios


def _usual_shift_us(target: Quake, small: Quake) -> int:
    """The paths are the same, so the target's picks, this much later, stand in for the small event's."""
    own = {each.channel: each.p_us for each in target.recordings}
    shifts_us = [
        each.p_us - p_us for each in small.recordings if each.p_us and (p_us := own.get(each.channel))
    ]
    return median_low(shifts_us or [small.time_us - target.time_us])


def _pair(target: Quake, recording: Recording, other: Recording, shift_us: int, method: Method) -> _Pair:
    onsets = method.onsets(target, recording)
    if onsets is None:
        raise UnusableError("target: no pick")
    if other.p_us is not None:
        shift_us = other.p_us - onsets.p_us
    elif other.s_us is not None and onsets.s_us is not None:
        shift_us = other.s_us - onsets.s_us
    window_s = method.window_at(target, onsets)
    if window_s < _SHORTEST_WINDOW_S:
        raise UnusableError("S follows P too closely")
    return _Pair(recording, other, onsets, onsets.shifted(shift_us), window_s)


def _of_both(pair: _Pair, take: Callable[[Recording, Onsets], Window], lag_s: float) -> tuple[Window, Window]:
    def named(name: str, recording: Recording, onsets: Onsets) -> Window:
        try:
            return take(recording, onsets)
        except UnusableError as error:
            raise UnusableError(f"{name}: {error}") from None

    small_onsets = pair.small_onsets.shifted(round(lag_s * 1e6))
    return named("target", pair.target, pair.target_onsets), named("small event", pair.small, small_onsets)


def _signals(pair: _Pair, method: Method, lag_s: float) -> tuple[Window, Window]:
    def take(recording: Recording, onsets: Onsets) -> Window:
        start_us = onsets.of(method.wave) - TAPER_SHARE * pair.window_s * 1e6
        window = cut(recording, start_us, method.lengths * pair.window_s)
        require_sound(window, method.full_scale_counts)
        return window

    return _of_both(pair, take, lag_s)


def _noises(pair: _Pair) -> tuple[Window, Window]:
    def take(recording: Recording, onsets: Onsets) -> Window:
        start_us = onsets.p_us - (1 + _BEFORE_P_SHARE) * pair.window_s * 1e6
        try:
            return cut(recording, start_us, pair.window_s)
        except UnusableError as error:
            raise UnusableError(f"{error} in the noise before P") from None

    return _of_both(pair, take, 0.0)


def _ratio(pair: _Pair, method: Method, lag_s: float) -> Ratio:
    signals = _signals(pair, method, lag_s)
    starts_s = SHIFT_SHARE * pair.window_s * np.arange(method.windows)
    energy = np.array(
        [[energy_spectrum(signal.part(start_s, pair.window_s)) for start_s in starts_s] for signal in signals]
    )
    noise = np.array([energy_spectrum(window) for window in _noises(pair)])[:, None]
    is_sampled = np.isfinite(energy + noise).all(axis=(0, 1))
    if is_sampled.sum() < LEAST_STEPS:
        raise UnusableError("sampled too slowly")
    # Judged on wide averages: keeping each value that happens to be high would bend the ratio at its ends.
    noise = evened(noise)
    is_clear = evened(energy) > method.signal_to_noise**2 * noise
    is_used = is_clear.all(axis=0) & longest_run(is_clear.all(axis=0).mean(axis=0) > 0.5) & is_sampled
    if is_used.any(axis=0).sum() < LEAST_STEPS:
        raise UnusableError(f"{'target' if is_clear[0].sum() < is_clear[1].sum() else 'small event'}: noisy")
    clean = np.where(is_used, np.maximum(energy - noise, energy / 2), nan)
    gain = abs(pair.target.sensitivity / pair.small.sensitivity) if pair.small.sensitivity else nan
    has_gains = isfinite(gain) and gain > 0
    log_ratio = 0.5 * np.log(clean[0] / clean[1]) - (np.log(gain) if has_gains else 0.0)
    return Ratio(pair.target.channel, pair.target.station, log_ratio, has_gains, pair.window_s, *signals)


def commonest(rejected: Sequence[Rejection]) -> str:
    """The reasons in a phrase, the commonest first."""
    reasons = [each.reason for each in rejected]
    counted = sorted((-reasons.count(reason), reason) for reason in set(reasons))
    return ", ".join(f"{-count} x {reason}" for count, reason in counted[:3])
