"""What mechanisms predict on one event's rays, and the chance of its first motions.

A coefficient is blurred by the doubt in its ray's direction and by scattered waves, which fill the nodes.
So a reading says less where the mechanism puts it near a node. Arrays have a row for each reading and a
column for each mechanism, in single precision for speed.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.radiation import responses

Singles = NDArray[np.float32]

P, S, SH = [0], [1, 2], [2]  # rows of `responses`
_SCATTERED = 0.08  # as a radiation coefficient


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

    def blurred(self, tensors: Singles) -> tuple[Singles, Singles]:
        """The coefficients of each part of the wave, and the variance of the whole."""
        changes = self._rows[1:] @ tensors
        return self._rows[0] @ tensors, np.einsum("abrm,abrm->rm", changes, changes) + _SCATTERED**2


class Polarities:
    def __init__(self, readings: RayReadings, wrong_chance: float) -> None:
        self.rows = np.flatnonzero(readings.polarity)
        self._wave = Wave(readings[self.rows], P)
        polarity = readings.polarity[self.rows, None]
        # A weight is a power on the odds of being right.
        odds = (1 / wrong_chance - 1) ** np.abs(polarity)
        self._trust = (np.sign(polarity) * (odds / (1 + odds) - 0.5)).astype(np.float32)

    def chances(self, tensors: Singles) -> Singles:
        """Of each first motion being as it was read."""
        (coefficient,), blur = self._wave.blurred(tensors)
        # tanh(0.85 x) is within 0.02 of erf(x/√2), and much quicker.
        chances: Singles = 0.5 + self._trust * np.tanh(0.85 * coefficient / np.sqrt(blur))
        return chances
