"""The stress in hindsight, at a bounded cost.

Time is cut into blocks. Each day the current block and the one before are smoothed again; a block is final
once the next has ended, so every value has seen 15 to 30 days of what followed it.
"""

from dataclasses import dataclass, replace

import numpy as np

from monitor.analyses import stress_rows
from monitor.analyses.incremental import Output, multiples
from monitor.analyses.region import Timeline
from monitor.science.etas import filter
from monitor.science.etas.parameters import Model
from monitor.science.etas.smoother import smoothed_background
from monitor.science.etas.tracker import Track
from monitor.times import DAY_US, HOUR_US

_BLOCK_US = 15 * DAY_US
_STEP_US = 6 * HOUR_US


@dataclass(frozen=True)
class Hindsight:
    """The filter where the two open blocks begin, and the level's integral up to the earlier one."""

    earlier: filter.State
    earlier_us: int
    later: filter.State
    later_us: int
    level_integral_days: float


def start_hindsight(track: Track, timeline: Timeline) -> Hindsight:
    return Hindsight(track.state, timeline.start_us, track.state, timeline.start_us, 0.0)


def stops_us(after_us: int, until_us: int) -> list[int]:
    """When to look back. A look on any day but a block's last and the latest would only be overwritten."""
    return sorted(
        {
            *multiples(_BLOCK_US, after_us, until_us).tolist(),
            *multiples(DAY_US, after_us, until_us)[-1:].tolist(),
        }
    )


def look_back(
    hindsight: Hindsight, model: Model, track: Track, timeline: Timeline, now_us: int, output: Output
) -> Hindsight:
    time_us = np.union1d(
        multiples(_STEP_US, hindsight.earlier_us, now_us), [hindsight.earlier_us, hindsight.later_us]
    )
    time_days = timeline.days(time_us)
    data = timeline.observe(hindsight.earlier.time_days, time_days[-1])
    background = smoothed_background(model, track.estimate.belief, hindsight.earlier, data, time_days)
    integral_days = background.level_integral_days + hindsight.level_integral_days
    rows = stress_rows.stress(
        timeline, time_us, replace(background, level_integral_days=integral_days), now_us
    )

    series, since_us = "stress_hindsight", hindsight.earlier_us + 1
    output.since_us.setdefault(series, since_us)
    output.rows[series] = [row for row in output.rows.get(series, []) if row.time_us < since_us] + rows[1:]
    if now_us % _BLOCK_US:
        return hindsight
    final_days = float(integral_days[time_us.searchsorted(hindsight.later_us)])
    return Hindsight(hindsight.later, hindsight.later_us, track.state, now_us, final_days)
