"""Learning the kernel: drawn towards plain ETAS, as strongly as held-back time says."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from monitor.numeric import Floats
from monitor.science.etas import observations
from monitor.science.etas.flexible import recursion
from monitor.science.etas.flexible.recursion import (
    ALPHAS,
    BINS,
    DAY_PARTS,
    RATE_STEP,
    RATES_PER_DAY,
    Design,
    Kernel,
    State,
)
from monitor.science.etas.observations import EVENT, Nodes, Observations
from monitor.science.etas.parameters import Parameters
from monitor.science.etas.scoring import mean_with_error, trace_of
from monitor.science.etas.stationary import fit_stationary, rates_and_integrals

LEAST_EVENTS = 2000
_HELD_BACK_SHARE = 0.25
# Plain ETAS counts as this many events, and a pause factor of 1 as a tenth of that in each bin.
_PULLS = (1000.0, 100.0, 10.0)
_FACTOR_PULL_SHARE = 0.1
_LEAST_FACTOR_PULL = 8.0
# Keeps every weight above zero.
_BARRIER_EVENTS = 1e-3
_SIGNIFICANT_ERRORS = 2.0
_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Learned:
    kernel: Kernel
    pull_events: float
    held_back_gain: float  # over plain ETAS, in nats an event
    background_events: float  # the events' probabilities of being background, summed
    events: int


def learn(state: State, data: Observations, until_days: float) -> Learned | None:
    """From the data after the state. None where events are few, or held-back time shows no sure gain."""
    nodes = observations.lay_nodes(data, state.time_days, until_days, np.array([until_days]))
    event_days = nodes.time_days[nodes.kind == EVENT]
    if len(event_days) < LEAST_EVENTS:
        return None
    split_days = float(event_days[int((1 - _HELD_BACK_SHARE) * len(event_days))])
    plain = fit_stationary(data, split_days).parameters
    plain_trace = trace_of(nodes, *rates_and_integrals(plain, state.time_days, nodes))
    is_held_back = plain_trace.time_days > split_days
    if is_held_back.sum() < 2:
        return None

    design = recursion.design_of(state, observations.lay_nodes(data, state.time_days, split_days))
    trials, found = [], None
    for pull in _PULLS:
        found = _maximise(design, _as_weights(plain), pull, found)
        later = recursion.run(state, nodes, found)
        gains = trace_of(nodes, later.rates, later.integrals).log_likelihoods - plain_trace.log_likelihoods
        trials.append((*mean_with_error(gains[is_held_back]), pull, found))
    gain, error, pull, found = max(trials, key=lambda trial: trial[0])
    if gain < _SIGNIFICANT_ERRORS * error:
        return None

    design = recursion.design_of(state, nodes)
    found = _maximise(design, _as_weights(fit_stationary(data, until_days).parameters), pull, found)
    found = replace(
        found, by_day_part=_daily_cycle(state, recursion.lay_nodes(data, state, until_days), found)
    )
    background_events = float((found.weights[0] / (design.features @ found.weights)).sum())
    return Learned(found, pull, gain, background_events, len(event_days))


def _daily_cycle(state: State, nodes: Nodes, found: Kernel) -> Floats:
    """Observed over expected events in each part of the day, less the share of the spread that is noise."""
    run = recursion.run(state, nodes, found)
    observed = np.bincount(run.day_parts, nodes.kind == EVENT, DAY_PARTS)
    expected = np.bincount(run.day_parts, run.integrals, DAY_PARTS) + 1e-9
    expected *= observed.sum() / expected.sum()
    chi_square = float(((observed - expected) ** 2 / expected).sum())
    cycle: Floats = 1 + (observed / expected - 1) * max(1 - (DAY_PARTS - 1) / (chi_square + 1e-9), 0)
    return cycle


def _as_weights(plain: Parameters) -> Floats:
    """Plain ETAS in the learned kernel's terms, its alpha shared between the two nearest."""
    by_rate = RATE_STEP * np.exp(plain.p * np.log(RATES_PER_DAY) - plain.c * RATES_PER_DAY - gammaln(plain.p))
    by_rate[0] /= -math.expm1(-plain.p * RATE_STEP)
    # The shares are right for events at m_min and two units above it.
    by_alpha = [np.interp(math.exp(2 * plain.alpha), np.exp(2 * ALPHAS), row) for row in np.eye(len(ALPHAS))]
    return np.append(plain.mu, plain.k * np.outer(by_alpha, by_rate))


def _maximise(design: Design, plain: Floats, pull: float, start: Kernel | None) -> Kernel:
    """Newton's method on the weights; for given weights the best factors have a closed form."""
    features, events = design.features, len(design.features)
    exposures = design.exposures.sum(axis=0) + 1e-200
    # A gamma prior on each weight, whose mode is plain ETAS.
    prior_events = pull * plain * exposures / events + _BARRIER_EVENTS
    prior_exposures = pull * exposures / events + _BARRIER_EVENTS / (plain + 1 / exposures)
    factor_pull = max(_FACTOR_PULL_SHARE * pull, _LEAST_FACTOR_PULL)
    counts = np.bincount(design.bins + 1, design.recency, minlength=BINS + 1)[1:] + factor_pull

    def height(weights: Floats) -> float:
        by_bins = counts @ np.log(design.exposures @ weights + factor_pull)
        prior = prior_events @ np.log(weights) - prior_exposures @ weights
        return float(design.recency @ np.log(features @ weights) - by_bins + prior)

    weights = (start.weights if start else plain) + 1e-4 * events / len(plain) / np.maximum(exposures, 1e-9)
    here, shares = height(weights), np.empty_like(features)
    for _ in range(200):
        # Steps are shares of each weight.
        np.multiply(features, weights, out=shares)
        shares /= shares.sum(axis=1)[:, None]
        binned = design.exposures * weights / (design.exposures @ weights + factor_pull)[:, None]
        gradient = design.recency @ shares - counts @ binned + prior_events - prior_exposures * weights
        shares *= np.sqrt(design.recency)[:, None]
        information = shares.T @ shares - (binned.T * counts) @ binned
        information += np.diag(prior_events + np.maximum(-gradient, 0))
        scale = np.abs(information.diagonal()) ** -0.5
        curvatures, axes = np.linalg.eigh(information * np.outer(scale, scale))
        step = scale * (axes @ ((scale * gradient) @ axes / np.maximum(np.abs(curvatures), 1e-9)))
        if gradient @ step < _TOLERANCE:
            break
        for _ in range(20):
            trial = weights * np.maximum(1 + step, 0.05)
            if (there := height(trial)) > here:
                break
            step /= 2
        else:
            break
        weights, here = trial, there
    return Kernel(weights, counts / (design.exposures @ weights + factor_pull), np.ones(DAY_PARTS))
