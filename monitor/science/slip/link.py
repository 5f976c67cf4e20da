"""The link from geodetic stress to the earthquake rate: the expected rate, and A-sigma with its interval."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import logsumexp, ndtr

from monitor.numeric import Z_95, Floats
from monitor.science.etas.observations import Observations
from monitor.science.ratestate import Fault, ratio_integral_days
from monitor.science.slip.episodes import Episodes, GeodeticStress, find_episodes
from monitor.science.slip.link_likelihood import RELAXATION, Likelihood, Peak
from monitor.times import DAYS_PER_YEAR

# Standard deviations of logarithms. The first is for what no inversion's error includes: the fault's
# geometry, detail finer than the inversion resolves, the receiver and the shear modulus.
# The second is a factor of two at 95%.
SCALE_ERROR = 0.3
STRESSING_RATE_ERROR = 0.35

LEAST_EVENTS = 20
_LEAST_BAYES_FACTOR = 100.0
_WIDEST_FACTOR = 10.0
_SHADOW_SHARE = 0.25
# The prior is flat in the logarithm of the e-folds of rate that the whole rise of stress stands for.
_LOG_E_FOLDS = np.log(0.1), np.log(300.0)
_COARSE_STEPS = 14
_NEGLIGIBLE_NATS = 9.0

NO_SLIP = "no change of the geodetic stress stands out from its noise"
SHADOW = "the slip lowers the stress here, and a stress shadow sets no lower limit"
FEW_EVENTS = f"there are fewer than {LEAST_EVENTS} events"
NO_RESPONSE = "the earthquake rate does not clearly follow the stress"
TOO_WIDE = f"the interval would span more than a factor of {_WIDEST_FACTOR:g}"


@dataclass(frozen=True)
class ASigma:
    """The median and 95% interval; and the response to the geodetic stress as given that fits best."""

    a_sigma_mpa: float
    lower_mpa: float
    upper_mpa: float
    e_folds_per_mpa: float
    relaxation_days: float
    resting_per_day: float  # aftershocks aside
    aftershock_share: float
    scale_error: float  # all that was allowed for


@dataclass(frozen=True, eq=False)
class Link:
    """`estimate` is None where the data do not constrain A-sigma, and `reason` then says why."""

    episodes: Episodes
    events: int
    estimate: ASigma | None = None
    reason: str = ""
    log_bayes_factor: float | None = None  # over a rate that ignores the stress


def fit_a_sigma(
    data: Observations,
    geodetic: GeodeticStress,
    until_days: float,
    stressing_rate_mpa_per_year: float,
    *,
    scale_error: float = SCALE_ERROR,
    stressing_rate_error: float = STRESSING_RATE_ERROR,
) -> Link:
    """Fit the events from the data's start to `until_days`. The stress is constant beyond its own times."""
    if not (until_days > data.start_days and stressing_rate_mpa_per_year > 0):
        raise ValueError("the window's length and the stressing rate must be above zero")
    if not (scale_error >= 0 and stressing_rate_error >= 0):
        raise ValueError("an error must not be negative")
    data, episodes = data.between(-np.inf, until_days), find_episodes(geodetic.between(-np.inf, until_days))
    episodes = episodes.since(data.start_days)
    link = Link(episodes, int(data.is_observed(data.time_days).sum()))
    if episodes.rise_mpa <= _SHADOW_SHARE * episodes.fall_mpa:
        return replace(link, reason=SHADOW if episodes.fall_mpa else NO_SLIP)
    if link.events < LEAST_EVENTS:
        return replace(link, reason=FEW_EVENTS)

    scale_error = math.hypot(scale_error, episodes.scale_error)
    ratio_error = math.hypot(scale_error, stressing_rate_error) or 1e-6
    likelihood = Likelihood(
        data, episodes, until_days, stressing_rate_mpa_per_year / DAYS_PER_YEAR, ratio_error
    )
    indifferent = likelihood.climb(0.0, likelihood.origin)
    peaks = _scan(likelihood, np.array(_LOG_E_FOLDS) - math.log(episodes.rise_mpa), indifferent)
    columns = [
        (peak.log_evidence, peak.coordinates[RELAXATION], peak.relaxation_variance) for peak in peaks.values()
    ]
    log_per_mpa = np.linspace(min(peaks), max(peaks), 1500)
    evidence, shift, variance = PchipInterpolator(list(peaks), columns)(log_per_mpa).T
    share_of_prior = (log_per_mpa[1] - log_per_mpa[0]) / np.ptp(_LOG_E_FOLDS)
    gain = float(logsumexp(evidence) + math.log(share_of_prior) - indifferent.log_evidence)
    link = replace(link, log_bayes_factor=gain)
    if gain < math.log(_LEAST_BAYES_FACTOR):
        return replace(link, reason=NO_RESPONSE)

    # A-sigma is the stress's scale over the sensitivity. The relaxation time tells of scale / stressing rate.
    loading = scale_error**2 / ratio_error
    spread = np.sqrt(loading**2 * variance + (scale_error * stressing_rate_error / ratio_error) ** 2 + 1e-6)
    weights = np.exp(evidence - logsumexp(evidence))
    lower, middle, upper = np.exp(_quantiles(loading * shift - log_per_mpa, spread, weights)).tolist()
    if upper > _WIDEST_FACTOR * lower or max(evidence[0], evidence[-1]) > evidence.max() - Z_95**2 / 2:
        return replace(link, reason=TOO_WIDE)
    best_log, best = max(peaks.items(), key=lambda item: item[1].log_evidence)
    estimate = ASigma(
        middle,
        lower,
        upper,
        math.exp(best_log),
        likelihood.relaxation_days(math.exp(best_log), best.coordinates),
        best.resting_per_day,
        best.triggered / (best.triggered + best.driven),
        scale_error,
    )
    return replace(link, estimate=estimate)


def response_of(estimate: ASigma) -> Fault:
    """The constants that fit the geodetic stress as given, whatever its true scale."""
    a_sigma_mpa = 1 / estimate.e_folds_per_mpa
    return Fault(a_sigma_mpa, DAYS_PER_YEAR * a_sigma_mpa / estimate.relaxation_days)


def expected_events(fault: Fault, episodes: Episodes, data: Observations, time_days: Floats) -> Floats:
    """The events expected from the data's start to each of the rising times, were all of it observed.

    They are scaled to the count that was observed by the last, so they include aftershocks on average.
    """
    start_days, until_days = data.start_days, time_days[-1]
    days = np.concatenate(([start_days], time_days, episodes.time_days, data.gaps_days.ravel()))
    days = np.unique(np.clip(days, start_days, until_days))
    stress_mpa = episodes.at(days) + fault.stressing_rate_mpa_per_day * days
    integral_days = ratio_integral_days(fault, days, stress_mpa - stress_mpa[0])
    watched_days = np.diff(integral_days) @ data.is_observed(days[:-1])
    events = data.is_observed(data.between(-np.inf, until_days).time_days).sum()
    expected: Floats = np.interp(time_days, days, integral_days) * (events / (watched_days or np.inf))
    return expected


def _scan(likelihood: Likelihood, limits: Floats, start: Peak) -> dict[float, Peak]:
    """By the sensitivity's logarithm, in order: coarse steps, then finer ones where the evidence is."""
    peaks: dict[float, Peak] = {}
    best = -math.inf
    for log_per_mpa in np.linspace(limits[0], limits[1], _COARSE_STEPS + 1).tolist():
        start = peaks[log_per_mpa] = likelihood.climb(math.exp(log_per_mpa), start.coordinates)
        best = max(best, start.log_evidence)
        if start.log_evidence < best - 5 * _NEGLIGIBLE_NATS:
            break
    for _ in range(5):
        known = sorted(peaks)
        evidence = np.array([peaks[key].log_evidence for key in known])
        matters = evidence > evidence.max() - _NEGLIGIBLE_NATS
        if matters.sum() >= 7:
            break
        for index in np.flatnonzero(matters[1:] | matters[:-1]):
            middle = (known[index] + known[index + 1]) / 2
            guess = (peaks[known[index]].coordinates + peaks[known[index + 1]].coordinates) / 2
            peaks[middle] = likelihood.climb(math.exp(middle), guess)
    return dict(sorted(peaks.items()))


def _quantiles(means: Floats, spreads: Floats, weights: Floats) -> Floats:
    """The 2.5%, 50% and 97.5% points of a mixture of normal laws."""
    kept = weights > 1e-6
    means, spreads = means[kept], spreads[kept]
    values = np.linspace((means - 4 * spreads).min(), (means + 4 * spreads).max(), 200)
    return np.interp((0.025, 0.5, 0.975), ndtr((values[:, None] - means) / spreads) @ weights[kept], values)
