"""When and where the fault is allowed to slip fast.

At rest the filter hardly lets it move, so slip shows in the innovations. They are matched against steady
slip on each source over each of several durations. A match opens the prior from its onset, and the filter
is run again. From then on the prior follows the smoothed slip rate, until that dies away.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from monitor.numeric import Floats
from monitor.science.slip.nif.kalman import Day, Step
from monitor.science.slip.nif.network import Network

DURATIONS_DAYS = np.array([3, 5, 8, 12, 18, 28])
_HEADROOM = 2.0  # the prior's size over the slip rate expected
_STEP_MARGIN_SIGMAS = 2.0
_DAMPING = 0.5
_BLUR_DAYS = 2.0
_SPREAD_TO_NEIGHBOURS = 0.1
# The share of the threshold that a match must keep when its best station is left out.
_WITHOUT_BEST_STATION = 0.7


class Evidence(NamedTuple):
    """A day's score and information for a metre of slip on each source."""

    score: Floats
    information: Floats


class Match(NamedTuple):
    sigmas: Floats  # (durations, sources), before any allowance for noise that is not as modelled
    significance: float
    days: int
    activity: Floats
    step_row: int | None = None  # the day of a sudden step, unless a ramp fits clearly better
    is_clear_step: bool = False


def evidence(network: Network, step: Step) -> Evidence:
    response = network.response[step.used | step.rejected]
    information = (response.T @ step.precision @ response @ network.sources * network.sources).sum(axis=0)
    return Evidence(step.weighted @ network.source_response, information)


def match(
    network: Network, today: Day, steps: Sequence[Step], found: Sequence[Evidence], excess: Floats
) -> Match:
    """The best of the ramps that end today. `excess` is the real scatter of `sigmas` for each duration."""
    # The benchmarks take up a share of an unexplained ramp each day, so its innovations level off.
    taken = min(0.9, float(np.sqrt(np.median(today.wander / today.scatter))))
    age = np.maximum(DURATIONS_DAYS[:, None] - np.arange(len(steps))[::-1], 0)
    ramps = (1 - (1 - taken) ** age) / taken
    score = ramps @ np.array([day.score for day in found])
    information = np.maximum(ramps**2 @ np.array([day.information for day in found]), 1e-12)
    sigmas = score / np.sqrt(information)
    step_row, is_clear_step = _better_step(found, taken, sigmas.max())
    sigmas /= _roughness(steps, ramps, sigmas.max(axis=1))[:, None]
    scaled = sigmas / excess[:, None]
    duration, source = np.unravel_index(scaled.argmax(), scaled.shape)
    if scaled.max() <= 0:
        return Match(sigmas, 0.0, 0, np.zeros(len(network.sources)))

    others = _without_best_station(network, steps, ramps[duration], network.source_response[:, source])
    significance = min(scaled.max(), max(others, 0) / excess[duration] / _WITHOUT_BEST_STATION)
    rate = np.maximum(score[duration], 0) / information[duration]
    # Of two sources that fit alike, the one that needs less moment is the likelier.
    weight = np.exp((np.maximum(scaled[duration], 0) ** 2 - scaled.max() ** 2) / 2)
    weight *= np.sqrt(information[duration]) / (network.moment_nm @ network.sources)
    activity = _prior_size(network, network.sources @ (weight * rate) / weight.sum())
    return Match(
        sigmas, float(significance), int(DURATIONS_DAYS[duration]), activity, step_row, is_clear_step
    )


def _better_step(found: Sequence[Evidence], taken: float, ramp_sigmas: float) -> tuple[int | None, bool]:
    age = np.arange(len(found)) - np.arange(len(found))[:, None]
    fading = np.triu((1 - taken) ** np.abs(age))
    information = np.maximum(fading**2 @ np.array([day.information for day in found]), 1e-12)
    sigmas = (fading @ np.array([day.score for day in found]) / np.sqrt(information)).max(axis=1)
    is_clear = bool(sigmas.max() > np.hypot(ramp_sigmas, _STEP_MARGIN_SIGMAS))
    is_possible = np.hypot(sigmas.max(), _STEP_MARGIN_SIGMAS) > ramp_sigmas
    return int(sigmas.argmax()) if is_possible else None, is_clear


def _roughness(steps: Sequence[Step], ramps: Floats, sigmas: Floats) -> Floats:
    """How much noisier than modelled each ramp's days were, as in a storm, leaving out what it explains."""
    squares = [np.nansum(step.weighted * step.innovation) for step in steps]
    counts = [(step.used & ~step.freed).sum() for step in steps]
    weights = (ramps / ramps.max(axis=1, keepdims=True)) ** 2
    unexplained = weights @ squares - np.maximum(sigmas, 0) ** 2
    return np.asarray(np.sqrt(np.maximum(unexplained / np.maximum(weights @ counts, 1), 1)))


def _without_best_station(network: Network, steps: Sequence[Step], ramp: Floats, pattern: Floats) -> float:
    """The match, in sigmas, once the station that explains most of it may move as it likes."""
    precision, weighted = np.zeros((len(pattern), len(pattern))), np.zeros(len(pattern))
    for size, step in zip(ramp, steps, strict=True):
        if size:
            seen = np.flatnonzero(step.used | step.rejected)
            precision[np.ix_(seen, seen)] += size**2 * step.precision
            weighted += size * step.weighted
    own, shared = np.maximum(precision.diagonal(), 1e-12), precision @ pattern
    score = pattern @ weighted - np.bincount(network.station, shared * weighted / own)
    information = pattern @ shared - np.bincount(network.station, shared**2 / own)
    return float((score / np.sqrt(np.maximum(information, 1e-6 * (pattern @ shared) + 1e-12))).min())


def follow(network: Network, slip_rates: Floats) -> Floats:
    """(days, shapes): the prior for a fault seen to slip forward at these rates. It lets slip spread."""
    near = np.exp(-0.5 * network.separation**2)
    forward = np.maximum(gaussian_filter1d(slip_rates, _BLUR_DAYS, axis=0, mode="nearest"), 0)
    spread = forward @ (near / near.sum(axis=0))
    return _prior_size(network, forward + _SPREAD_TO_NEIGHBOURS * (spread - forward))


def _prior_size(network: Network, slip_rates: Floats) -> Floats:
    """Less where the stations see worse than they see the burst: there much slip could fit a little noise."""
    visibility = network.felt / network.moment_nm
    signal = np.atleast_2d(slip_rates).sum(axis=0) * network.felt
    if not signal.any():
        return slip_rates
    usual = signal @ visibility / signal.sum()
    return np.asarray(_HEADROOM * slip_rates * np.minimum(visibility / usual, 1) ** _DAMPING)
