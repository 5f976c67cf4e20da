"""The link in the cycle. The inversion is left out, and its rows are given, so that the truth is known."""

import numpy as np
import pytest

from monitor.feeds import Batch
from monitor.records import Span
from monitor.store import Row
from tests.support.slip_swarm import slip_swarm
from tests.support.station import Station, configure, day, quake

PLANE = {"latitude": 35.5, "longitude": 140.5, "depth_km": 20, "strike": 0, "dip": 20}
PLANE |= {"length_km": 40, "width_km": 40}
SWARM = slip_swarm(1, onset_days=60, end_days=110, resting_per_day=0.3)
EVENTS = [
    quake(t, round(2 + m, 1)) for t, m in zip(SWARM.event_days.tolist(), SWARM.excess.tolist(), strict=True)
]


class Linked(Station):
    def __init__(self, folder, use_fitted=True, left_out=(), **region):
        slip = {"feed": "gnss", "plane": PLANE, "rake": 90, "use_fitted_a_sigma": use_fitted}
        feeds = {
            "quakes": {"kind": "file", "path": "events.csv"},
            "gnss": {"kind": "gnss", "path": "gnss.csv"},
        }
        super().__init__(configure(folder, {"slip": slip, "step": "1d", **region}, feeds=feeds))
        watch = self.cycle.watches["here"]
        watch.analyses = [each for each in watch.analyses if each.name not in ("slip", *left_out)]

    def give_slip(self, last_day, scale=1.0):
        stress = scale * SWARM.stress_mpa
        rows = [
            Row(
                day(days),
                {"stress_mpa": mpa, "lower_mpa": mpa - 0.01, "upper_mpa": mpa + 0.01}
                | {"stressing_rate_mpa_per_day": rate},
            )
            for days, mpa, rate in zip(range(1, last_day + 1), stress[1:], np.diff(stress), strict=False)
        ]
        with self.store.transaction():
            self.store.results.put("here", "slip", rows)
        self.cycle.intakes["gnss"].take(
            Batch({}, None, None, (Span(day(0), day(last_day) + 1),)), day(last_day)
        )

    def fields(self, series, days):
        return next(row.fields for row in self.rows(series) if row.time_us == day(days))


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    station = Linked(tmp_path_factory.mktemp("batch"), left_out=["forecasts"])
    station.give_slip(110)
    station.reach(EVENTS, 110)
    yield station
    station.store.close()


def test_a_sigma_appears_with_the_swarm_and_the_stress_then_uses_it(batch):
    before, after = batch.fields("slip_link", 55), batch.fields("slip_link", 110)
    assert "a_sigma_mpa" not in before
    assert "not constrained" in before["note"]
    assert after["a_sigma_lower_mpa"] < 0.05 < after["a_sigma_upper_mpa"]
    used = [
        (batch.fields("stress", days)["a_sigma_mpa"], batch.fields("stress", days)["a_sigma_fitted"])
        for days in (55, 110)
    ]
    assert used == [(1.7, False), (after["a_sigma_mpa"], True)]
    assert batch.fields("stress", 110)["stress_mpa"] == pytest.approx(0.2 + 0.05 * 110 / 365, rel=0.35)
    late = [row.fields for row in batch.rows("slip_link") if row.time_us > day(80)]
    assert sum(row["observed_per_day"] for row in late) == sum(event.time_us > day(80) for event in EVENTS)
    assert sum(row["expected_per_day"] / 30 for row in late) == pytest.approx(
        np.mean([row["observed_per_day"] for row in late]), rel=0.3
    )


def test_late_and_revised_inputs_give_the_results_of_one_run(batch, tmp_path):
    station = Linked(tmp_path, left_out=["forecasts"])
    station.give_slip(50)
    station.reach(EVENTS, 52.3)
    early = station.rows("slip_link")
    station.give_slip(76, scale=1.3)
    station.reach(EVENTS[::2], 78.6)
    for slip_day, days in ((80, 79.5), (104, 107.2), (107, 110), (110, 110)):
        station.give_slip(slip_day)
        station.reach(EVENTS, days)
    for series in ("slip_link", "stress", "stress_hindsight"):
        assert station.rows(series) == batch.rows(series)
    assert early == batch.rows("slip_link")[: len(early)] != []
    station.store.close()


def test_a_gap_has_no_observed_count_and_the_fit_is_used_only_if_asked(tmp_path):
    station = Linked(tmp_path, use_fitted=False, left_out=["forecasts"])
    station.give_slip(50)
    station.give([event for event in EVENTS if not day(20) < event.time_us < day(30)], (0, 20), (30, 50))
    station.cycle.settle(day(50))
    unknown = [row.time_us for row in station.rows("slip_link") if "observed_per_day" not in row.fields]
    assert unknown == [day(days) for days in range(21, 31)]
    assert "a_sigma_mpa" not in station.fields("stress", 50)
    station.store.close()


def test_a_late_stressing_rate_still_drives_and_an_old_one_is_dropped(tmp_path):
    forecast = {"runs": 100, "horizons": ["1d"], "every": "6h", "model": "driven"}
    station = Linked(tmp_path, False, ["slip_link"], driver={"feed": "gnss"}, forecast=forecast)
    station.give_slip(72)
    issued = {}
    for days in (73, 74.5, 75.5):
        station.reach(EVENTS, days)
        issued[days] = station.fields("forecast", days)
    assert [each["model"] for each in issued.values()] == ["driven", "driven", "adaptive"]
    assert "no recent data" in issued[75.5]["note"]
    driven = next(each for each in station.cycle.watches["here"].analyses if each.name == "etas_driven")
    assert driven.observer(driven.region.timeline())(71.5, 75).driver_value == pytest.approx(
        np.diff(SWARM.stress_mpa)[71:72] + 0.05 / 365.25
    )
    station.store.close()
