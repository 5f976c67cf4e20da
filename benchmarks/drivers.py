"""What a driver adds on real records, followed as the daemon follows them: nothing looks ahead."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.formats import read_file, read_series
from monitor.records import Series
from monitor.science import Observations
from monitor.science.etas import filter, tracker
from monitor.science.etas.forecast import forecast
from monitor.science.etas.observations import EVENT
from monitor.science.etas.parameters import Model
from monitor.science.etas.simulators import FilterSimulator
from monitor.times import DAY_US, format_time
from tests.support.catalogs import observations

_INJECTIONS = {
    "basel2006": 0.9,
    "soultz1993": -1.5,
    "soultz2000": -0.5,
    "soultz2003": 0.1,
    "cooper2003": -0.4,
    "cooper2005": -0.2,
}
_MODELS = ("stationary", "adaptive", "driven")
_HORIZON_HOURS = 12


def _with_driver(events_file: str, m_min: float, driver: Series) -> Observations:
    data = observations(DATA / "driven" / events_file, m_min, format_time(int(driver.time_us[0])))
    return replace(data, driver_days=(driver.time_us - driver.time_us[0]) / DAY_US, driver_value=driver.value)


def cases() -> Iterator[tuple[str, Observations]]:
    for name, m_min in _INJECTIONS.items():
        rates = read_series(read_file(DATA / "driven" / f"{name}_injection.csv.gz"), name).records
        yield name, _with_driver(f"{name}_events.csv", m_min, rates)
    uplift = read_series(read_file(DATA / "driven" / "axial2015_hourly.csv"), "axial", "cc_uplift_m").records
    change = (
        np.abs(np.diff(uplift.value, prepend=uplift.value[0]))
        / np.diff(uplift.time_us, prepend=0)
        * DAY_US
        / 24
    )
    yield "axial2015", _with_driver("axial2015_events.csv.gz", 0.0, Series(uplift.time_us, change))


def follow(model: Model, data: Observations) -> tuple[float, float]:
    """After the first day: the log-likelihood per event, and the mean CRPS of 12-hour forecasts."""
    track, total, events, errors = tracker.start_track(model, data), 0.0, 0, []
    for hour in range(24, int(24 * data.time_days[-1]) - _HORIZON_HOURS):
        now, later = hour / 24, (hour + 1) / 24
        track, _ = tracker.advance(model, track, data.between, now, np.empty(0))
        parameters = model.parameters(track.estimate.belief.mean)
        state = filter.state_at(parameters, track.state, data, now)
        nodes = filter.lay_nodes(data, state, later, np.array([later]))
        notes, is_event = filter.run(parameters, state, data, nodes).notes, nodes.kind == EVENT
        total += np.log(notes[is_event, filter.RATE]).sum() - notes[:, filter.INTEGRAL].sum()
        events += is_event.sum()
        if hour % _HORIZON_HOURS == 0:
            simulator = FilterSimulator(model, track.estimate.belief, state)
            [found] = forecast(
                simulator, track.estimate.magnitudes, [_HORIZON_HOURS / 24], data.m_min, runs=400
            )
            observed = len(data.between(now, now + _HORIZON_HOURS / 24).time_days)
            spread = np.abs(found.counts - found.counts[:, None]).mean()
            errors.append(np.abs(found.counts - observed).mean() - spread / 2)
    return total / events, float(np.mean(errors))


def _rows() -> Iterator[list[object]]:
    for name, data in cases():
        (stationary, adaptive, driven), crps = zip(
            *(follow(Model(model), data) for model in _MODELS), strict=True
        )
        gains = [f"{driven - other:+.3f}" for other in (adaptive, stationary)]
        yield [name, len(data.time_days), *gains, " / ".join(f"{error:.1f}" for error in crps)]


def main() -> None:
    if has_data("Drivers"):
        header = [
            "Case",
            "Events",
            "Over adaptive",
            "Over stationary",
            "12-hour CRPS: stationary / adaptive / driven",
        ]
        table("The driven model's gain, nats an event", header, _rows())
