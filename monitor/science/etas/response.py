"""How the background answers a driver, hour by hour, as Kumazawa, Ogata and others (2015) find it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from monitor.numeric import Floats
from monitor.science.etas.models import fit_etas
from monitor.science.etas.nonstationary import NonstationaryFit
from monitor.science.etas.observations import Observations
from monitor.science.etas.plan import interval_means

MOST_LAG_HOURS = 200
_LEADS_HOURS = np.arange(-24, 49)
_LEAST_HOURS = 24
_DECAY_LIMITS_PER_HOUR = (1e-3, 5.0)


@dataclass(frozen=True, eq=False)
class Hourly:
    """For each whole hour from the start, named by its end. The driver also has the hours before."""

    time_days: Floats
    driver: Floats  # its mean; `MOST_LAG_HOURS` longer than the rest, and 0 where there is none
    events: Floats
    declustered: Floats  # the events' probabilities of being background, were that constant, summed
    background_per_day: Floats  # mu(t) of the nonstationary model


@dataclass(frozen=True, eq=False)
class Correlation:
    """Pearson's, for each lead of the driver over the other series."""

    lead_hours: Floats
    values: Floats

    @property
    def best(self) -> tuple[float, float]:
        """The highest correlation, and its lead; NaN where a series never varies."""
        if np.isnan(self.values).all():
            return math.nan, math.nan
        top = np.nanargmax(self.values)
        return float(self.values[top]), float(self.lead_hours[top])


@dataclass(frozen=True, eq=False)
class Response:
    """background = beta Σ e^(-decay k) z(t - k), by least squares."""

    beta: float
    decay_per_hour: float
    fitted_per_day: Floats
    variance_explained: float


def hourly(data: Observations, until_days: float) -> Hourly:
    hours = math.floor((until_days - data.start_days) * 24 + 1e-6)
    if hours < _LEAST_HOURS or len(data.driver_days) < 2:
        raise ValueError(f"a response needs a driver and at least {_LEAST_HOURS} hours")
    all_edges_days = data.start_days + np.arange(-MOST_LAG_HOURS, hours + 1) / 24
    edges_days = all_edges_days[MOST_LAG_HOURS:]
    varying = fit_etas(data, until_days, "nonstationary")
    assert isinstance(varying, NonstationaryFit)
    # Left to fit its own kernel, stationary ETAS would take a whole swarm for aftershocks.
    trace, steady = varying.trace(data, until_days), varying.parameters["mu"]
    background_chances = steady / (steady + trace.rate_per_day - trace.background_per_day)
    return Hourly(
        edges_days[1:],
        interval_means(data.driver_days, data.driver_value, all_edges_days),
        np.histogram(trace.time_days, edges_days)[0].astype(float),
        np.histogram(trace.time_days, edges_days, weights=background_chances)[0],
        np.interp(edges_days[1:], varying.knot_days, varying.mu.value),
    )


def correlations(series: Hourly) -> dict[str, Correlation]:
    others = {
        "events": series.events,
        "background": series.background_per_day,
        "declustered": series.declustered,
    }
    return {name: _correlate(series, other) for name, other in others.items()}


def _correlate(series: Hourly, other: Floats) -> Correlation:
    driver, hours, values = series.driver[MOST_LAG_HOURS:], len(other), []
    leads = _LEADS_HOURS[np.abs(_LEADS_HOURS) <= hours // 2]
    for lead in leads:
        early, late = driver[max(-lead, 0) : hours - max(lead, 0)], other[max(lead, 0) : hours + min(lead, 0)]
        values.append(np.corrcoef(early, late)[0, 1] if np.ptp(early) and np.ptp(late) else math.nan)
    return Correlation(leads.astype(float), np.array(values))


def lag_coefficients(series: Hourly) -> Floats:
    """The background regressed freely on each earlier hour's driver: 200 lags, or a third of the hours."""
    lags = min(MOST_LAG_HOURS, len(series.time_days) // 3)
    windows = np.lib.stride_tricks.sliding_window_view(series.driver[MOST_LAG_HOURS - lags :], lags + 1)
    return np.linalg.lstsq(windows[:, ::-1], series.background_per_day)[0].astype(float)


def fit_response(*swarms: Hourly, decay_per_hour: float | None = None) -> Response:
    """For one swarm, or pooled over several; the decay may be held fixed."""
    target = np.concatenate([swarm.background_per_day for swarm in swarms])

    def fitted(log_decay: float) -> tuple[float, Floats]:
        kept = math.exp(-math.exp(log_decay))
        sums = np.concatenate(
            [lfilter([1.0], [1.0, -kept], swarm.driver)[MOST_LAG_HOURS:] for swarm in swarms]
        )
        beta = float(sums @ target / (sums @ sums)) if sums.any() else 0.0
        return beta, beta * sums

    def misfit(log_decay: float) -> float:
        return float(np.square(target - fitted(log_decay)[1]).sum())

    if decay_per_hour is None:
        grid = np.log(np.geomspace(*_DECAY_LIMITS_PER_HOUR, 40))
        near = int(np.argmin([misfit(point) for point in grid]))
        bounds = (grid[max(near - 1, 0)], grid[min(near + 1, len(grid) - 1)])
        decay_per_hour = math.exp(minimize_scalar(misfit, bounds=bounds).x)
    beta, curve = fitted(math.log(decay_per_hour))
    spread, left = (float(np.square(target - model).sum()) for model in (target.mean(), curve))
    return Response(beta, decay_per_hour, curve, 1 - left / spread if spread else math.nan)
