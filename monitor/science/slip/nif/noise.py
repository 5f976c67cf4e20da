"""What each channel does without slip: its trend and seasons, and the size of its scatter and wander.

Sizes are in the channel's unit and in days. The likelihood of each ratio of wander to scatter is kept as
running sums that forget, so the hyperparameters follow every day without any past reading being held.
"""

from dataclasses import dataclass, replace

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif.network import Flags, Network
from monitor.times import DAYS_PER_YEAR

UNKNOWN = 1e4  # the variance of a level that is free
_MEMORY_DAYS = 730.0
_RATIOS = np.geomspace(1e-4, 10.0, 11)  # a day's wander over the scatter, as variances
_PRIOR_DAYS = 4.0
_PRIOR_LOG_RATIO = np.log([3e-3, 0.3])  # GNSS, tilt
_PRIOR_LOG_RATIO_SD = 2.0
# Level, trend, and the sine and cosine of the year and of the half year.
_PRIOR_SD = np.array([0.0, 20 / DAYS_PER_YEAR, 1.0, 1.0, 0.5, 0.5])
_CHANGE_IN_A_YEAR = np.array([0.0, 0.2 / DAYS_PER_YEAR, 0.1, 0.1, 0.05, 0.05])
_TILT_DRIFTS_MORE = 10.0
# An error of the trend adds up day after day. It is passed on as the wander that matches it over this long.
_DRIFT_ERROR_DAYS = 30.0
COMMON_WANDER_RATIO = 0.02
_JUMP_SIGMAS = 6.0


@dataclass(frozen=True, eq=False)
class Noise:
    curve: Floats  # (channels, 6)
    curve_covariance: Floats
    level: Floats  # (channels, ratios): one small filter for each ratio
    level_variance: Floats
    squares: Floats
    log_variances: Floats
    days: Floats  # by channel
    usual_sigma: Floats  # of those that come with the readings; 0 until there is one
    common_squares: Floats  # east, north, up
    common_days: float


def start(network: Network) -> Noise:
    count = len(network.unit)
    bank = np.zeros((count, len(_RATIOS)))
    covariance = np.diag(_PRIOR_SD**2) * _drift_scale(network)
    nothing = np.zeros(count)
    return Noise(
        np.zeros((count, 6)), covariance, bank, bank + UNKNOWN, bank, bank, nothing, nothing, np.ones(3), 1.0
    )


def hyperparameters(network: Network, noise: Noise) -> tuple[Floats, Floats]:
    """The variances of each channel's scatter and daily wander, averaged over their posterior."""
    days = noise.days[:, None] + _PRIOR_DAYS
    scatter = (noise.squares + _PRIOR_DAYS) / days
    prior = np.log(_RATIOS) - _PRIOR_LOG_RATIO[network.is_tilt[network.station].astype(int), None]
    score = -0.5 * (days * np.log(scatter) + noise.log_variances + (prior / _PRIOR_LOG_RATIO_SD) ** 2)
    weight = np.exp(score - score.max(axis=1, keepdims=True))
    weight *= scatter / weight.sum(axis=1, keepdims=True)
    # The floor is for a channel that is stuck, which would otherwise be believed without limit.
    return np.maximum(weight.sum(axis=1), 0.01), np.maximum(weight @ _RATIOS, 1e-5)


def drift(network: Network, noise: Noise, day: int, wander: Floats) -> tuple[Floats, Floats, Floats]:
    """Since the day before: each channel's expected change, its variance, and that of the frame."""
    change = terms(day) - terms(day - 1)
    change[1] = 1.0
    doubt = _DRIFT_ERROR_DAYS * (noise.curve_covariance @ change @ change)
    of_frame = COMMON_WANDER_RATIO * common_variance(noise)
    return noise.curve @ change, wander + doubt, of_frame


def common_variance(noise: Noise) -> Floats:
    return noise.common_squares / noise.common_days


def inflation(noise: Noise, sigma: Floats) -> Floats:
    """A stated sigma tells only how much worse than usual a day is."""
    known = (sigma > 0) & (noise.usual_sigma > 0)
    ratio = np.divide(sigma, noise.usual_sigma, out=np.ones(len(sigma)), where=known)
    return np.asarray(np.clip(ratio, 1.0, 1e3) ** 2)


def learn_common(noise: Noise, expected_squares: Floats) -> Noise:
    keep = 1 - 1 / min(_MEMORY_DAYS, 10 + 3 * noise.common_days)
    clipped = np.minimum(expected_squares, 16 * common_variance(noise))
    return replace(
        noise, common_squares=keep * noise.common_squares + clipped, common_days=keep * noise.common_days + 1
    )


def learn(
    network: Network, noise: Noise, day: int, residual: Floats, sigma: Floats, free: Flags, at_rest: bool
) -> Noise:
    """Take in a day's readings less slip and common mode (NaN if not used). `free` levels have jumped."""
    scatter, wander = hyperparameters(network, noise)
    worse, used = inflation(noise, sigma), np.isfinite(residual)
    level = noise.level + drift(network, noise, day, wander)[0][:, None]
    curve, covariance, free = _follow_curve(network, noise, day, residual, scatter * worse, wander, free)

    variance = np.where(free[:, None], UNKNOWN, noise.level_variance + _RATIOS)
    level = np.where((free & used)[:, None], residual[:, None], level)
    error = np.where(used[:, None], residual[:, None] - level, 0.0)
    total = variance + worse[:, None]
    gain = used[:, None] * variance / total
    # While the fault slips, the residual holds revisions of the slip, which are not noise.
    counts = used & ~free & at_rest
    keep = 1 - counts / _MEMORY_DAYS
    usual = np.where(noise.usual_sigma > 0, noise.usual_sigma, np.nan_to_num(np.maximum(sigma, 0)))
    pace = np.maximum(1 / (noise.days + 2), 0.02)
    return replace(
        noise,
        curve=curve,
        curve_covariance=covariance,
        level=level + gain * error,
        level_variance=variance * (1 - gain),
        squares=keep[:, None] * noise.squares + counts[:, None] * error**2 / total,
        log_variances=keep[:, None] * noise.log_variances + counts[:, None] * np.log(total),
        days=keep * noise.days + counts,
        usual_sigma=usual * np.exp(pace * np.where(sigma > 0, np.sign(sigma - usual), 0)),
    )


def _follow_curve(
    network: Network, noise: Noise, day: int, residual: Floats, scatter: Floats, wander: Floats, free: Flags
) -> tuple[Floats, Floats, Flags]:
    forward = np.eye(6)
    forward[0, 1] = 1.0
    curve = noise.curve @ forward.T
    covariance = forward @ noise.curve_covariance @ forward.T
    covariance += np.diag(_CHANGE_IN_A_YEAR**2 / DAYS_PER_YEAR) * _drift_scale(network)
    covariance[:, 0, 0] += wander
    today, used = terms(day), np.isfinite(residual)
    error = np.where(used, residual - curve @ today, 0.0)
    free = free | (error**2 > _JUMP_SIGMAS**2 * (covariance @ today @ today + scatter))
    curve[:, 0] += free * error
    covariance[:, 0, 0] += free * UNKNOWN
    spread = covariance @ today
    weight = used / (spread @ today + scatter)
    curve += spread * (weight * error * ~free)[:, None]
    covariance -= spread[:, :, None] * spread[:, None, :] * weight[:, None, None]
    return curve, (covariance + covariance.transpose(0, 2, 1)) / 2, free


def terms(day: float) -> Floats:
    angle = 2 * np.pi * day / DAYS_PER_YEAR
    return np.array([1.0, 0.0, np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)])


def _drift_scale(network: Network) -> Floats:
    return np.where(network.is_tilt[network.station], _TILT_DRIFTS_MORE**2, 1.0)[:, None, None]
