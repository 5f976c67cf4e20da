"""What mechanisms predict on one event's rays, and the chance of its first motions.

A coefficient is blurred by the doubt in its ray's direction and by scattered waves, which fill the nodes.
So a reading says less where the mechanism puts it near a node. Arrays have a row for each reading and a
column for each mechanism, in single precision for speed.
"""

from math import log

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.radiation import directions, responses

Singles = NDArray[np.float32]

P, S, SH = [0], [1, 2], [2]  # rows of `responses`
_SCATTERED = 0.08  # as a radiation coefficient
_NEIGHBOURS_DEG, _NEIGHBOURS_SHARE = 10.0, 0.35  # rays this near have that correlation between their errors
_POOR_ODDS, _POOR_TRUST = 0.1, 0.6  # of an event read so badly that 10% wrong becomes 26%


class Wave:
    """The coefficients of one wave on some rays."""

    def __init__(self, rays: RayReadings, parts: list[int]) -> None:
        def change(turn: Floats | float, tilt: Floats | float) -> Floats:
            ahead = responses(rays.azimuth + turn, rays.takeoff_deg + tilt)
            return (ahead - responses(rays.azimuth - turn, rays.takeoff_deg - tilt)) / 2

        # Past 45 degrees a difference would shrink again.
        turn, tilt = np.minimum([rays.azimuth_sd_deg, rays.takeoff_sd_deg], 45)
        rows = np.array([responses(rays.azimuth, rays.takeoff_deg), change(turn, 0), change(0, tilt)])
        self._rows = rows[:, parts].astype(np.float32)
        self.votes = _votes(rays)

    def blurred(self, tensors: Singles) -> tuple[Singles, Singles]:
        """The coefficients of each part of the wave, and the variance of the whole."""
        changes = self._rows[1:] @ tensors
        return self._rows[0] @ tensors, np.einsum("abrm,abrm->rm", changes, changes) + _SCATTERED**2


class Polarities:
    def __init__(self, readings: RayReadings, wrong_chance: float) -> None:
        self.rows = np.flatnonzero(readings.polarity)
        self._wave = Wave(readings[self.rows], P)
        self.votes = self._wave.votes
        polarity = readings.polarity[self.rows, None]
        # A weight is a power on the odds of being right.
        odds = (1 / wrong_chance - 1) ** np.abs(polarity)
        self._trust = (np.sign(polarity) * (odds / (1 + odds) - 0.5)).astype(np.float32)

    def log_likelihood(self, tensors: Singles) -> Singles:
        """The event may be badly read as a whole. So many contradictions widen the uncertainty."""
        support = self._support(tensors)
        usual, poor = (self.votes @ np.log(0.5 + trust * support) for trust in (1.0, _POOR_TRUST))
        logs: Singles = np.logaddexp(usual, poor + log(_POOR_ODDS))
        return logs

    def foretold(self, tensors: Singles, chances: Floats) -> Floats:
        """The chance of each first motion by the other readings alone, given the mechanisms' by all."""
        own = 0.5 + self._support(tensors)
        without = own ** -self.votes[:, None]
        foretold: Floats = (own * without) @ chances / (without @ chances)
        return foretold

    def _support(self, tensors: Singles) -> Singles:
        """The chance of each first motion being as it was read, less a half."""
        (coefficient,), blur = self._wave.blurred(tensors)
        # tanh(0.85 x) is within 0.02 of erf(x/√2), and much quicker.
        support: Singles = self._trust * np.tanh(0.85 * coefficient / np.sqrt(blur))
        return support


def _votes(rays: RayReadings) -> Singles:
    """What each reading counts for. Near rays share some errors, and two sensors at one place share all."""
    ray = directions(rays.azimuth, rays.takeoff_deg)[0]
    apart_deg = np.degrees(np.arccos((ray @ ray.T).clip(-1, 1)))
    shared = _NEIGHBOURS_SHARE * np.exp(-((apart_deg / _NEIGHBOURS_DEG) ** 2) / 2)
    return np.asarray(1 / np.where(apart_deg < 1e-3, 1, shared).sum(axis=1), np.float32)
