"""The cost of one day's update of the slip filter, from the saved state to the saved state."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.report import table
from monitor.analyses import saving
from monitor.science.slip.nif import tracker
from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.nif.state import State
from monitor.science.slip.nif.tracker import Readings
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import simulate_readings, slow_slip

_RECORD_DAYS = (100, 1000, 2000, 2020)
_DAYS_AFTER = 50


def _rows() -> Iterator[list[object]]:
    rng, days = np.random.default_rng(0), _RECORD_DAYS[-1] + _DAYS_AFTER
    patches = Patches.plane(35.3, 140.3, 22, 270, 15, 160, 120, 20, 15)
    geometry = geometry_of(patches, rng.uniform(34.7, 35.9, 100), rng.uniform(139.4, 141.2, 100))
    network = geometry.network
    slip_m = slow_slip(network.centres_km, network.patch_moment_nm, (0, 0, 22), 18, 6.6, days, 2010, 14)
    value = simulate_readings(geometry.greens, slip_m, rng)
    state = tracker.start(network, 0)
    slipping = tracker.advance(state, network, Readings(value))[1].in_episode
    sizing_day = int(np.flatnonzero(slipping)[-1]) + 2
    for length in (*_RECORD_DAYS, sizing_day):
        state = tracker.advance(state, network, Readings(value[state.next_day : length]))[0]
        saved, seconds = saving.dump(state), []
        for _ in range(3):
            started_s = time.process_time()
            after, daily = tracker.advance(
                saving.load(State, saved), network, Readings(value[length : length + 1])
            )
            saving.dump(after)
            seconds.append(time.process_time() - started_s)
        phase = "in an episode" if daily.in_episode[0] else "at rest"
        phase = "sizing the episode" if length == sizing_day else phase
        yield [f"{length:,}", phase, f"{min(seconds):.2f}", "0.5", f"{len(saved) / 1e6:.1f}"]


def main() -> None:
    header = ["days before", "fault", "CPU s", "target", "state, MB"]
    table("A daily slip update: 100 stations, 300 patches", header, _rows())


if __name__ == "__main__":
    main()
