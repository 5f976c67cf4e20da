"""Simulated styles of faulting, with aftershocks that copy their mainshock."""

import numpy as np

YEAR_DAYS = 365.25
MIXES = {
    "reverse": (0.75, 0.03, 0.04, 0.18),
    "mixed": (0.3, 0.2, 0.2, 0.3),
    "strike-slip": (0.08, 0.04, 0.7, 0.18),
}


def simulated_styles(rng, shares, years, per_year, side_degrees=2.0, aftershocks=True):
    """Rows of days, latitude, longitude, magnitude and style. Mainshocks are M4 to 7, with b = 1.

    An M7 has 200 aftershocks, spread with a standard deviation of 12 km and by Omori's law over three years.
    """
    count = rng.poisson(years * per_year)
    places = np.array([35, 135]) + rng.uniform(0, side_degrees, (count, 2))
    excess = np.minimum(rng.exponential(1 / np.log(10), count), 3)
    days, styles = rng.uniform(0, years * YEAR_DAYS, count), rng.choice(4, count, p=shares)
    rows = np.column_stack([days, places, 4 + excess, styles])
    if aftershocks:
        parents = np.repeat(np.arange(count), rng.poisson(0.2 * 10**excess))
        later = rows[parents]
        later[:, 0] += 0.01 * 1e5 ** rng.uniform(size=len(later))
        later[:, 3] = np.minimum(4 + rng.exponential(1 / np.log(10), len(later)), later[:, 3])
        spread_km = 2 + 10 ** (excess[parents, None] / 2 - 0.5)
        later[:, 1:3] += rng.normal(size=(len(later), 2)) * spread_km / 100
        rows = np.vstack([rows, later[later[:, 0] < years * YEAR_DAYS]])
    return rows[rows[:, 0].argsort()]
