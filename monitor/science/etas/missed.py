"""The events that a network misses just after a large one."""

import math
from dataclasses import replace

import numpy as np

from monitor.science.etas.observations import Observations

_SHORTEST_MASK_DAYS = 10 / 86400
_LONGEST_MASK_DAYS = 30.0


def mask_missed_events(data: Observations) -> Observations:
    """Add a gap after each large event, for as long as events of `m_min` go unrecorded.

    That is until m_min = M - 4.5 - 0.75 log10(days), as Helmstetter, Kagan and Jackson (2006) found.
    """
    lengths_days = np.minimum(10 ** ((data.magnitude - 4.5 - data.m_min) / 0.75), _LONGEST_MASK_DAYS)
    masks = np.column_stack([np.nextafter(data.time_days, math.inf), data.time_days + lengths_days])
    gaps = np.vstack([data.gaps_days, masks[lengths_days > _SHORTEST_MASK_DAYS]])
    gaps = gaps[np.argsort(gaps[:, 0])]
    ends = np.maximum.accumulate(gaps[:, 1])
    opens = np.append(True, gaps[1:, 0] > ends[:-1])[: len(gaps)]
    return replace(data, gaps_days=np.column_stack([gaps[opens, 0], ends[np.roll(opens, -1)]]))
