"""The tide as a sum of waves at astronomical frequencies, which never expire."""

import numpy as np

from monitor.numeric import Floats

# Degrees an hour: lunar time; the mean longitudes of the Moon, the Sun and the Moon's perigee.
_SPEEDS = np.array([14.4920521, 0.5490165, 0.0410686, 0.0046418])
_NODE_RAD_PER_DAY = 2 * np.pi / 6798.38
# Multiples of those speeds, and the size to expect beside the largest wave. Larger waves come first.
_WAVES = {
    "M2": ((2, 0, 0, 0), 1.0),
    "K1": ((1, 1, 0, 0), 1.0),
    "O1": ((1, -1, 0, 0), 0.8),
    "S2": ((2, 2, -2, 0), 0.6),
    "P1": ((1, 1, -2, 0), 0.25),
    "N2": ((2, -1, 0, 1), 0.2),
    "Q1": ((1, -2, 0, 1), 0.15),
    "K2": ((2, 2, 0, 0), 0.12),
    "Mf": ((0, 2, 0, 0), 0.05),
    "Mm": ((0, 1, 0, -1), 0.03),
    "M1": ((1, 0, 0, 1), 0.05),
    "J1": ((1, 2, 0, -1), 0.05),
    "S1": ((1, 1, -1, 0), 0.05),
    "OO1": ((1, 3, 0, 0), 0.03),
    "nu2": ((2, -1, 2, -1), 0.03),
    "mu2": ((2, -2, 2, 0), 0.03),
    "L2": ((2, 1, 0, -1), 0.03),
    "T2": ((2, 2, -3, 0), 0.03),
    "2N2": ((2, -2, 0, 2), 0.02),
    "rho1": ((1, -2, 2, -1), 0.02),
    "2Q1": ((1, -3, 0, 2), 0.02),
    "M3": ((3, 0, 0, 0), 0.03),
    "S3": ((3, 3, -3, 0), 0.02),
    "M4": ((4, 0, 0, 0), 0.03),
}
NAMES = tuple(_WAVES)
_RAD_PER_DAY = np.radians(np.array([multiples for multiples, _ in _WAVES.values()]) @ _SPEEDS) * 24
_PERIOD_DAYS = 2 * np.pi / _RAD_PER_DAY
_SIZES = np.array([size for _, size in _WAVES.values()])
_MODULATED = np.array([NAMES.index(name) for name in ("M2", "K1", "O1", "N2", "Q1", "K2")])
_MODULATION = np.array([0.04, 0.15, 0.2, 0.04, 0.2, 0.3])
_CYCLES_NEEDED = 4
NODAL_FROM_DAYS = 200.0


def waves(since_epoch_days: Floats, nodal: bool) -> Floats:
    """Cosines, then sines; then, if `nodal`, their slow change over the Moon's 18.6-year cycle."""
    phase = np.multiply.outer(since_epoch_days, _RAD_PER_DAY)
    cosine, sine = np.cos(phase), np.sin(phase)
    columns = [cosine, sine]
    if nodal:
        node = _NODE_RAD_PER_DAY * since_epoch_days[:, None]
        # Both are zero at the epoch, so the plain waves give the amplitude there.
        for slow in (np.sin(node), np.cos(node) - 1):
            columns += [slow * cosine[:, _MODULATED], slow * sine[:, _MODULATED]]
    return np.hstack(columns)


def height(coefficients: Floats, since_epoch_days: Floats) -> Floats:
    nodal = len(coefficients) > 2 * len(NAMES)
    pieces = range(0, len(since_epoch_days), 20_000)
    return np.concatenate([waves(since_epoch_days[at : at + 20_000], nodal) @ coefficients for at in pieces])


def expected_sizes(length_days: float, spacing_days: float) -> Floats:
    """Of each column of `waves`; zero for a wave that the sampling cannot show.

    As a prior, these keep waves that are too close to tell apart from cancelling each other.
    """
    cycles_a_sample = spacing_days / _PERIOD_DAYS
    apparent_per_day = np.abs(cycles_a_sample - np.round(cycles_a_sample)) / spacing_days
    # A daily wave that sparse samples turn into a slow one could take up a signal.
    is_slow = _PERIOD_DAYS > 2
    seen = np.where(is_slow, length_days > _CYCLES_NEEDED * _PERIOD_DAYS, apparent_per_day > 0.5)
    sizes = _SIZES * seen
    nodal = [sizes[_MODULATED] * _MODULATION] * 4 if length_days > NODAL_FROM_DAYS else []
    return np.concatenate([sizes, sizes, *nodal])


def resolved(length_days: float) -> list[int]:
    """The waves that gain most of a cycle on every larger one within the record."""
    cycles = np.abs(np.subtract.outer(_RAD_PER_DAY, _RAD_PER_DAY)) * length_days / (2 * np.pi)
    return [wave for wave in range(len(NAMES)) if (cycles[wave, :wave] >= 0.9).all()]
