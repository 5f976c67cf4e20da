"""Finding the outages in a catalog that does not state them."""

import numpy as np
from numpy.typing import NDArray

from monitor.records.spans import Span
from monitor.times import DAY_US, HOUR_US

_SHORTEST_US = 22 * HOUR_US
_NEIGHBOUR_DAYS = 5
# No event where this many were due has a chance of a few in a million.
_EVENTS_DUE = 12


def outages(time_us: NDArray[np.int64]) -> list[Span]:
    """Silences of about a day or more that the days before and the days after each make unbelievable."""
    found = []
    offsets_us = DAY_US * np.arange(_NEIGHBOUR_DAYS + 1)
    for last in np.flatnonzero(np.diff(time_us) >= _SHORTEST_US):
        silence = Span(int(time_us[last]) + 1, int(time_us[last + 1]))
        sides = (silence.start_us - offsets_us[::-1], silence.end_us + offsets_us)
        per_day = min(np.median(np.diff(time_us.searchsorted(edges_us))) for edges_us in sides)
        if per_day * (silence.end_us - silence.start_us) / DAY_US >= _EVENTS_DUE:
            found.append(silence)
    return found
