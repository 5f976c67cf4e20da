"""An episode's moment, averaged over its place, extent, roughness, timing and duration.

The filter's own prior follows the slip that it has seen, so it misses a slow start and a slow end, and its
errors leave out that choice. Here each choice is weighted by its marginal likelihood.
"""

import numpy as np
from scipy.special import softmax

from monitor.numeric import Floats
from monitor.science.slip.nif import past, patterns
from monitor.science.slip.nif.cells import cells_of
from monitor.science.slip.nif.kalman import MOMENT_UNIT_NM
from monitor.science.slip.nif.network import Network
from monitor.science.slip.nif.noise import Noise
from monitor.science.slip.nif.state import Episode, Size

_GRID = 9
_MOST_GRIDS = 3
_SHORTEST_DAYS = 3.0
_LONGEST_SPANS = 3.0  # times the days for which the filter saw slip
_LEAST_SHARE = 1e-3  # of the likeliest course, for another to be worth weighing


def size_of(
    network: Network, known: Noise, baseline: past.Baseline, rows: Floats, episode: Episode, excess: float
) -> Size:
    """`rows` start on the baseline's day. `excess` is how far the real noise exceeds the modelled."""
    days = baseline.day + np.arange(len(rows), dtype=float)
    alone = days >= episode.alone_from_day
    span_days = max(episode.moving_day - episode.first_day, _SHORTEST_DAYS)
    cells = cells_of(network)
    likelihood = past.likelihood(network, known, baseline, days[alone], rows[alone], cells.modes)
    blobs = patterns.Prior(network, cells).blobs() @ cells.to_modes
    # The middle day and the logarithm of the duration. Each grid shows where a finer one is needed.
    least = np.array([episode.first_day, np.log(_SHORTEST_DAYS)])
    most = np.array([episode.first_day + span_days, np.log(_LONGEST_SPANS * span_days)])
    for _ in range(_MOST_GRIDS):
        step = (most - least) / _GRID
        grid = least + step * (np.indices((_GRID, _GRID)).reshape(2, -1).T + 0.5)
        duration = np.exp(grid[:, 1])
        score, information = (
            part / excess**2 for part in likelihood(_courses(days[alone], grid[:, 0], duration))
        )
        by_course = softmax(patterns.weigh(blobs, score, information)[0]).sum(axis=1)
        likely = np.flatnonzero(by_course >= _LEAST_SHARE * by_course.max())
        if len(likely) > len(grid) / 4:
            break
        least = np.maximum(least, grid[likely].min(axis=0) - step)
        most = np.minimum(most, grid[likely].max(axis=0) + step)

    best = int(by_course[likely].argmax())
    drawn = patterns.sample(network, cells, score[likely[best]], information[likely[best]])
    # The patterns were drawn for the best course, and are weighed anew for each of the others.
    fit, moment, variance = patterns.weigh(drawn.shares @ cells.to_modes, score[likely], information[likely])
    weight = softmax(fit - fit[best])
    mean, by_pattern = (weight * moment).sum(), weight.sum(axis=0)
    return Size(
        float(MOMENT_UNIT_NM * mean),
        float(MOMENT_UNIT_NM * np.sqrt((weight * (variance + (moment - mean) ** 2)).sum())),
        cells.slip_m @ ((weight * moment).sum(axis=0) @ drawn.shares),
        _quantiles(drawn.axes_km.max(axis=1), by_pattern),
        _quantiles(drawn.axes_km.min(axis=1), by_pattern),
        _quantiles(drawn.roughness, by_pattern),
        _quantiles(duration[likely], weight.sum(axis=1)) * np.exp(step[1] * np.array([0, -0.5, 0.5])),
    )


def _courses(days: Floats, middle: Floats, duration: Floats) -> Floats:
    """The rate rises and falls as half a sine. Only the slip within `days` is counted."""
    courses = np.sin(np.pi * np.clip((days - middle[:, None]) / duration[:, None], -0.5, 0.5))
    return np.asarray((courses - courses[:, :1]) / np.maximum(courses[:, -1:] - courses[:, :1], 1e-9))


def _quantiles(values: Floats, weight: Floats) -> Floats:
    return np.quantile(values, [0.5, 0.025, 0.975], weights=weight, method="inverted_cdf")
