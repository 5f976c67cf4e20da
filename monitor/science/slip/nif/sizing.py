"""An episode's moment, averaged over its place, extent, roughness, timing and duration.

The filter's own prior follows the slip that it has seen, so it misses a slow start and a slow end, and its
errors leave out that choice. Here each choice is weighted by its marginal likelihood.
"""

import numpy as np
from scipy.special import softmax

from monitor.science.slip.nif import past, patterns
from monitor.science.slip.nif.cells import cells_of
from monitor.science.slip.nif.kalman import MOMENT_UNIT_NM
from monitor.science.slip.nif.network import Floats, Network
from monitor.science.slip.nif.noise import Noise
from monitor.science.slip.nif.state import Episode, Size

_MIDDLES = 13
_DURATIONS = 11
_SHORTEST_DAYS = 3.0
_LONGEST_SPANS = 3.0  # times the days for which the filter saw slip
_LEAST_SHARE = 1e-5  # of the likeliest course, for another to be worth weighing


def size_of(
    network: Network, known: Noise, baseline: past.Baseline, rows: Floats, episode: Episode, excess: float
) -> Size:
    """`rows` start on the baseline's day. `excess` is how far the real noise exceeds the modelled."""
    days = baseline.day + np.arange(len(rows), dtype=float)
    alone = days >= episode.alone_from_day
    span_days = max(episode.moving_day - episode.first_day, _SHORTEST_DAYS)
    middle, duration = np.reshape(
        np.meshgrid(
            np.linspace(episode.first_day, episode.first_day + span_days, _MIDDLES),
            np.geomspace(_SHORTEST_DAYS, _LONGEST_SPANS * span_days, _DURATIONS),
        ),
        (2, -1),
    )
    courses = np.sin(np.pi * np.clip((days[alone] - middle[:, None]) / duration[:, None], -0.5, 0.5))
    # Only the slip within the days read is counted.
    courses = (courses - courses[:, :1]) / np.maximum(courses[:, -1:] - courses[:, :1], 1e-9)
    cells = cells_of(network)
    score, information = (
        part / excess**2
        for part in past.likelihood(network, known, baseline, days[alone], rows[alone], courses, cells.modes)
    )

    sources = patterns.Prior(network, cells).blobs() @ cells.to_modes
    by_course = softmax(patterns.weigh(sources, score, information)[0]).sum(axis=1)
    likely = np.flatnonzero(by_course >= _LEAST_SHARE * by_course.max())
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
        _quantiles(duration[likely], weight.sum(axis=1)),
    )


def _quantiles(values: Floats, weight: Floats) -> Floats:
    return np.quantile(values, [0.5, 0.025, 0.975], weights=weight, method="inverted_cdf")
