"""A slow slip's stress and the swarm that it drives, with a known truth and none of the product's code."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from tests.support.simulation import gutenberg_richter, poisson_times, with_aftershocks

STRESSING_MPA_PER_YEAR = 0.05


class SlipSwarm(NamedTuple):
    event_days: np.ndarray
    excess: np.ndarray
    days: np.ndarray
    stress_mpa: np.ndarray  # as measured
    error_mpa: np.ndarray


def slip_swarm(
    seed,
    a_sigma_mpa=0.05,
    rise_mpa=0.2,
    *,
    noise_mpa=0.005,
    scale=1.0,
    lag_days=0.0,
    resting_per_day=0.15,
    stressing_mpa_per_year=STRESSING_MPA_PER_YEAR,
    k=0.01,
    onset_days=200.0,
    end_days=300.0,
):
    """The slip lasts 20 days. The measured stress has noise that lingers for about 10."""
    rng = np.random.default_rng(seed)

    def slipped_mpa(days):
        return rise_mpa * np.sin(np.pi / 2 * np.clip((days - onset_days) / 20, 0, 1)) ** 2

    step_days, loading = 0.05, stressing_mpa_per_year / 365.25
    grid_days = np.arange(0, end_days + step_days / 2, step_days)
    gamma, aged = [1 / loading], step_days / (2 * a_sigma_mpa)
    for shrink in np.exp(-np.diff(slipped_mpa(grid_days) + loading * grid_days) / a_sigma_mpa).tolist():
        gamma.append((gamma[-1] + aged) * shrink + aged)
    driven = poisson_times(rng, grid_days, resting_per_day / (np.array(gamma) * loading))
    events = with_aftershocks(rng, driven, gutenberg_richter(rng, len(driven), top=3.5), end_days, k=k)

    days = np.arange(end_days + 1)
    noise = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(0, noise_mpa, len(days)))
    return SlipSwarm(
        *events, days, scale * slipped_mpa(days - lag_days) + noise, np.full(len(days), noise_mpa)
    )
