"""From a sensor's counts to the spectrum of the ground's displacement in one direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, isnan

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records import Station
from monitor.records.stations import parse_roots
from monitor.science.source.spectra import FREQUENCIES_HZ, fourier, smoothed
from monitor.science.source.windows import Recording, UnusableError, cut, require_sound
from monitor.science.stressfield.geometry import line_vector

_UNIT = re.compile(r"(NM|UM|MM|CM|M)(/S(?:EC)?)?(\*\*2|\^?2|/S(?:EC)?)?")
_METRES = {"NM": 1e-9, "UM": 1e-6, "MM": 1e-3, "CM": 1e-2, "M": 1.0}
_OTHER_NAMES = {"GAL": "CM/S2", "M/S²": "M/S2"}
# Azimuth and dip by a code's last letter. Japanese networks call the vertical U.
_NAMED_DIRECTIONS = {"Z": (0, -90), "U": (0, -90), "N": (0, 0), "E": (90, 0)}
_OFF_LINE = 0.06  # about 3 degrees
# Where a sensor of unknown response is taken to be flat, by the kinds that SEED's codes tell apart.
_FLAT_FROM_HZ = {"broadband": 0.1, "short period": 3.0, "geophone": 8.0}
# Further down its slope, a small error in a sensor's stated response is a large one in the motion.
_LEAST_RESPONSE = 0.05
_FAR_ABOVE_HZ = 1000.0


@dataclass(frozen=True, eq=False)
class Channel:
    recording: Recording
    listed: Station

    @property
    def code(self) -> str:
        return self.recording.channel.rpartition(".")[2]

    @property
    def instrument(self) -> str:
        """SEED's letter for the kind of sensor. A code of another length is taken for a seismometer's."""
        return self.code[1] if len(self.code) == 3 else "H"

    @property
    def direction(self) -> Floats:
        """North, east and down, of a motion that raises the counts. NaN if it is unknown."""
        azimuth, dip = _NAMED_DIRECTIONS.get(self.code[-1:], (np.nan, np.nan))
        if self.listed.channel and isfinite(self.listed.dip):
            dip = self.listed.dip
        elif self.listed.channel and isnan(dip) and isfinite(self.listed.azimuth):
            dip = 0 if self.code[-1:] in "12XY" else dip
        if self.listed.channel and isfinite(self.listed.azimuth):
            azimuth = self.listed.azimuth
        return line_vector(0 if abs(dip) > 88 and isnan(azimuth) else azimuth, dip)

    @property
    def unit(self) -> tuple[float, int]:
        """The size in metres of the unit that the gain is for, and how often it is divided by seconds."""
        if not isfinite(self.recording.sensitivity) or self.recording.sensitivity == 0:
            raise UnusableError("the gain is not known; give the channel's sensitivity")
        # A gain that came with a pick is for metres a second.
        name = self.listed.input_unit.replace(" ", "") if isfinite(self.listed.sensitivity) else ""
        if not name and self.instrument not in "HP":
            raise UnusableError("the gain's unit is not known; give the station's input_unit")
        if not (parts := _UNIT.fullmatch(_OTHER_NAMES.get(name, name or "M/S"))):
            raise UnusableError(f"the gain is for {name}, which is no unit of ground motion")
        return _METRES[parts[1]], bool(parts[2]) + bool(parts[3])

    @property
    def has_response(self) -> bool:
        """A gain with no stated frequency is that of a geophone's flat part."""
        poles, zeros = self.listed.poles.split(), self.listed.zeros.split()
        return bool(poles) and (self.listed.sensitivity_hz > 0 or len(poles) == len(zeros))

    @property
    def flat_from_hz(self) -> float:
        """The lowest frequency at which the gain alone will do. 0 if more than the gain is known."""
        if self.has_response or self.unit[1] == 2:
            return 0.0
        if self.instrument == "P":
            return _FLAT_FROM_HZ["geophone"]
        is_broad = len(self.code) == 3 and self.code[0] in "FCHB"
        return _FLAT_FROM_HZ["broadband" if is_broad else "short period"]

    def shape(self, hz: Floats) -> NDArray[np.complex128]:
        """The response over the gain."""
        if not self.has_response:
            return np.ones(len(hz), complex)
        stated_hz = self.listed.sensitivity_hz if self.listed.sensitivity_hz > 0 else _FAR_ABOVE_HZ
        s = 2j * np.pi * np.append(hz, stated_hz)[:, None]
        zeros, poles = parse_roots(self.listed.zeros), parse_roots(self.listed.poles)
        response = np.prod(s - zeros, axis=1) / np.prod(s - poles, axis=1)
        return np.asarray(response[:-1] / abs(response[-1]))

    def counts_per_metre(self, hz: Floats) -> NDArray[np.complex128]:
        gain, (metres, order) = self.recording.sensitivity, self.unit
        # Files hold a gain of 1 in place of an unknown one, or for samples that have been converted.
        is_converted = abs(gain) == 1
        if (
            is_converted
            and metres == 1
            and all((each.counts % 1 == 0).all() for each in self.recording.pieces)
        ):
            raise UnusableError("a gain of 1 cannot be that of counts; give the channel's sensitivity")
        is_described = is_converted or (self.has_response and self.listed.channel)
        if not is_described and (order == 0 or (self.instrument == "N" and order != 2)):
            raise UnusableError(
                "the gain is not for the motion that the sensor follows; check its input_unit"
            )
        return np.asarray(gain / metres * (2j * np.pi * hz) ** order * self.shape(hz))


@dataclass(frozen=True, eq=False)
class Component:
    """The sum of a sensor's channels that gives the motion along one line."""

    channels: Sequence[Channel]
    weights: Floats

    @classmethod
    def along(cls, line: Floats, channels: Sequence[Channel]) -> "Component":
        """From as few channels as will do, so that a fault in another costs nothing."""
        known = [each for each in channels if np.isfinite(each.direction).all()]
        axes = np.reshape([each.direction for each in known], (-1, 3))
        weights = np.linalg.lstsq(axes.T, line)[0] if known else np.zeros(0)
        used = np.flatnonzero(np.abs(weights) > _OFF_LINE / 2)
        is_missed = np.linalg.norm(weights[used] @ axes[used] - line) > _OFF_LINE
        involved = axes if is_missed else axes[used]
        if len(involved) > 1 and np.linalg.svd(involved, compute_uv=False).min() < 0.5:
            raise UnusableError("two channels are listed as pointing nearly the same way")
        if is_missed:
            unknown = "the channels' directions are not known; give their azimuth and dip"
            raise UnusableError(unknown if len(known) < len(channels) else "a component is missing")
        return cls([known[index] for index in used], weights[used])

    @property
    def flat_from_hz(self) -> float:
        return max(each.flat_from_hz for each in self.channels)

    def require_sound(self, start_us: float, length_s: float, full_scale_counts: float) -> None:
        for each in self.channels:
            require_sound(cut(each.recording, start_us, length_s), full_scale_counts)

    def noise_energy(self, start_us: float, length_s: float) -> Floats:
        """A gap filled with one value would let any noise pass for signal."""
        try:
            if any(np.ptp(cut(each.recording, start_us, length_s).counts) == 0 for each in self.channels):
                raise UnusableError("the record is constant there")
            return self.energy(start_us, length_s)
        except UnusableError as error:
            raise UnusableError(f"the noise before P cannot be measured: {error}") from None

    def energy(self, start_us: float, length_s: float) -> Floats:
        """In (metres x seconds) squared at `FREQUENCIES_HZ`, and NaN where it cannot be trusted."""
        windows = [cut(each.recording, start_us, length_s) for each in self.channels]
        if len({len(window.counts) for window in windows}) > 1:
            raise UnusableError("the channels' sample rates differ")
        motion = 0j
        is_trusted = self.flat_from_hz <= FREQUENCIES_HZ
        for channel, weight, window in zip(self.channels, self.weights, windows, strict=True):
            hz, transform = fourier(window)
            motion += weight * transform[1:] / channel.counts_per_metre(hz[1:])
            is_trusted &= np.abs(channel.shape(FREQUENCIES_HZ)) >= _LEAST_RESPONSE
        return np.where(is_trusted, smoothed(hz[1:], np.abs(motion) ** 2, windows[0]), np.nan)
