"""Simulated catalogs with a known truth, written without any of the product's code."""

import numpy as np

A_SIGMA_MPA, STRESSING_MPA_PER_DAY, REFERENCE_PER_DAY = 1.7, 0.05 / 365.25, 0.0801

PULSE_SHAPES = {
    "bell": lambda u: np.exp(-0.5 * (u / 0.5) ** 2),
    "plateau": lambda u: np.clip(np.minimum(u + 1, 1 - u) / 0.3, 0, 1),
    "box": lambda u: (np.abs(u) < 1) * 1.0,
    "rise and decay": lambda u: np.clip((u + 1) / 0.3, 0, 1) * np.exp(-np.maximum(u + 0.7, 0)),
}


def gutenberg_richter(rng, count, b_value=1.0, top=5.0):
    """Magnitudes above the threshold, rounded to 0.1."""
    beta = b_value * np.log(10)
    return np.floor(-np.log1p(rng.random(count) * np.expm1(-beta * top)) / beta * 10) / 10


def poisson_times(rng, grid_days, rate_per_day):
    expected = np.append(0, np.cumsum((rate_per_day[1:] + rate_per_day[:-1]) / 2 * np.diff(grid_days)))
    return np.interp(np.sort(rng.uniform(0, expected[-1], rng.poisson(expected[-1]))), expected, grid_days)


def omori_lags(rng, expected_per_unit, c, p, longest_days):
    """Lags of the aftershocks of each parent, and the parent of each."""
    first, last = c ** (1 - p), (longest_days + c) ** (1 - p)
    parent = np.repeat(
        np.arange(len(expected_per_unit)), rng.poisson(expected_per_unit * (last - first) / (1 - p))
    )
    return (first + rng.random(len(parent)) * (last - first)) ** (1 / (1 - p)) - c, parent


def with_aftershocks(rng, time_days, excess, end_days, k=0.01, c=0.005, alpha=1.6, p=1.15, top=3.5):
    """Add every generation of ETAS aftershocks."""
    all_days, all_excess = [time_days], [excess]
    while len(time_days):
        lags, parent = omori_lags(rng, k * np.exp(alpha * excess), c, p, end_days)
        time_days = time_days[parent] + lags
        time_days = time_days[time_days < end_days]
        excess = gutenberg_richter(rng, len(time_days), top=top)
        all_days.append(time_days)
        all_excess.append(excess)
    order = np.argsort(np.concatenate(all_days))
    return np.concatenate(all_days)[order], np.concatenate(all_excess)[order]


def plain_etas(rng, mu, end_days, top=3.5, **kernel):
    background = np.sort(rng.uniform(0, end_days, rng.poisson(mu * end_days)))
    excess = gutenberg_richter(rng, len(background), top=top)
    return with_aftershocks(rng, background, excess, end_days, top=top, **kernel)


def rate_and_state(grid_days, stress_mpa):
    """The rate by stepping Dieterich's state variable."""
    gamma = np.empty(len(grid_days))
    gamma[0] = 1 / STRESSING_MPA_PER_DAY
    shrink, aged = np.exp(-np.diff(stress_mpa) / A_SIGMA_MPA), np.diff(grid_days) / (2 * A_SIGMA_MPA)
    for i in range(1, len(gamma)):
        gamma[i] = (gamma[i - 1] + aged[i - 1]) * shrink[i - 1] + aged[i - 1]
    return REFERENCE_PER_DAY / (gamma * STRESSING_MPA_PER_DAY)


def stress_pulses(rng, shape, half_width_days, end_days=730.0, pulses=2):
    """Events from pulses of 6-10 MPa on steady loading; also a time grid, and the stress and pulses on it."""
    grid_days = np.arange(0, end_days + 0.025, 0.05)
    pulse_mpa = np.zeros(len(grid_days))
    for centre in (np.arange(pulses) + rng.uniform(0.4, 0.7, pulses)) * end_days / pulses:
        pulse_mpa += rng.uniform(6, 10) * PULSE_SHAPES[shape]((grid_days - centre) / half_width_days)
    stress_mpa = pulse_mpa + STRESSING_MPA_PER_DAY * grid_days
    return (
        poisson_times(rng, grid_days, rate_and_state(grid_days, stress_mpa)),
        grid_days,
        stress_mpa,
        pulse_mpa,
    )
