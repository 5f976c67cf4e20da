"""ETAS catalogs whose background and productivity change in a known way, made without the product's code."""

import numpy as np

from tests.support.simulation import gutenberg_richter, omori_lags, poisson_times

KERNEL = {"c": 0.005, "alpha": 1.0, "p": 1.3}
END_DAYS = 100.0

# mu and K0 as functions of days. A K0 of 0.015 gives about 0.4 direct aftershocks an event.
TRUTHS = {
    "plain": (lambda t: 4 + 0 * t, lambda t: 0.015 + 0 * t),
    "mu pulse": (lambda t: 2 + 20 * np.exp(-0.5 * ((t - 50) / 5) ** 2), lambda t: 0.015 + 0 * t),
    "mu step": (lambda t: np.where(t < 50, 1.5, 7.5), lambda t: 0.015 + 0 * t),
    "k step": (lambda t: 4 + 0 * t, lambda t: np.where(t < 50, 0.006, 0.027)),
    "both": (lambda t: 4 * np.exp(np.sin(t / 8)), lambda t: 0.012 * np.exp(0.7 * np.cos(t / 16))),
}


def varying_etas(rng, mu, k):
    """Days, magnitudes above the threshold, and whether each event is background."""
    c, alpha, p = KERNEL.values()
    grid_days = np.linspace(0, END_DAYS, 4001)
    days, sizes = [poisson_times(rng, grid_days, mu(grid_days))], []
    while len(days[-1]):
        sizes.append(gutenberg_richter(rng, len(days[-1]), top=3.5))
        lags, parent = omori_lags(rng, k(days[-1]) * np.exp(alpha * sizes[-1]), c, p, END_DAYS)
        children = days[-1][parent] + lags
        days.append(children[children < END_DAYS])
    order = np.argsort(np.concatenate(days))
    return np.concatenate(days)[order], np.concatenate(sizes)[order], order < len(days[0])
