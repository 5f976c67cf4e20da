"""The regime watch in the cycle, on simulated mechanisms and on real ones off Tohoku."""

import numpy as np
import pytest

from monitor.alerts.regime_wording import regime_sentence
from monitor.analyses import regime
from monitor.analyses.events import Events
from monitor.analyses.mechanisms import RegionMechanisms
from monitor.cli.status import _lines
from monitor.errors import InputError
from monitor.feeds import Batch
from monitor.records import ALL_TIME, Mechanism, Mechanisms, Span
from monitor.service.replay import replay
from monitor.store import Row, Store
from monitor.times import DAY_US, parse_time
from tests.support.dashboards import check_charts
from tests.support.station import BOX, Station, alerts_in, configure, day, quake

FEEDS = {"quakes": {"kind": "file", "path": "events.csv"}, "solved": {"kind": "mechanisms", "path": "m.csv"}}
STRIKE_SLIP, REVERSE = (45, 80, 180), (0, 40, 90)


def scattered(plane, days, seed, spread_degrees=15):
    """Far enough apart for most to be independent."""
    rng, found = np.random.default_rng(seed), []
    for at in days:
        strike, dip, rake = rng.normal(plane, spread_degrees).tolist()
        place = rng.uniform((35, 140), (36, 141)).tolist()
        found.append(Mechanism(strike, min(abs(dip), 90), rake, day(at), f"m{seed}-{at}", *place, 10.0, 4.0))
    return found


# The style changes on day 200.
CHANGING = scattered(STRIKE_SLIP, range(5, 200, 5), 0) + scattered(REVERSE, range(200, 500, 5), 1)


class Watching(Station):
    def __init__(self, folder, **keys):
        region = {"box": BOX, "mechanisms": {"feed": "solved", "window": 25, **keys}}
        super().__init__(configure(folder, region, feeds=FEEDS))

    def know(self, mechanisms, days):
        known = Mechanisms.from_rows(each for each in mechanisms if each.time_us <= day(days))
        batch = Batch({}, None, ALL_TIME, (Span(day(0), day(days) + 1),), None, known.to_documents())
        self.cycle.intakes["solved"].take(batch, day(days))
        self.cycle.update("here", day(days))
        return self

    def status_text(self, days):
        return "\n".join(_lines(self.status(days)))


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    station = Watching(tmp_path_factory.mktemp("changed")).know(CHANGING, 290)
    yield station
    station.store.close()


def test_the_alert_says_what_changed_from_what(changed):
    assert changed.alerts() == ["regime-change firing"]
    fields = changed.rows("regime")[-1].fields
    assert abs(parse_time(fields["onset"]) - day(200)) <= 15 * DAY_US
    english, japanese = (regime_sentence(fields, True, language) for language in ("en", "ja"))
    assert english.index("reverse from 0%") < english.index("strike-slip from")
    assert "逆断層型は0%" in japanese
    assert english.rstrip(".") in changed.status_text(290)


def test_the_charts_have_values(changed, influxd):
    check_charts(influxd, changed.store, "here", "styles", "regime_evidence", "phi", "shmax")


def test_the_charts_of_sources_have_values(tmp_path, influxd):
    station = Station(configure(tmp_path))
    station.reach([quake(1, 6.2)], 1)
    with station.store.transaction():
        measured = {"stress_drop_mpa": 3.0, "lower_mpa": 2.0, "upper_mpa": 5.0}
        station.store.results.put("here", "stress_drop", [Row(day(1), measured, "e1")])
    check_charts(influxd, station.store, "here", "smga", "stress_drop")


def test_the_alert_resolves_once_the_new_style_is_the_reference(tmp_path):
    station = Watching(tmp_path).know(CHANGING, 290).know(CHANGING, 500)
    assert station.alerts() == ["regime-change firing", "regime-change resolved"]
    fields = station.rows("regime")[-1].fields
    assert "now the reference" in regime_sentence(fields, False, "en")
    # Thrusts that strike north are squeezed from the east.
    assert fields["shmax_lower"] < 90 < fields["shmax_upper"]
    assert fields["s3_plunge"] > 70


def test_the_alert_resolves_after_a_year_without_mechanisms(tmp_path):
    early = [each for each in CHANGING if each.time_us <= day(290)]
    station = Watching(tmp_path).know(early, 290).know(early, 500)
    assert station.alerts() == ["regime-change firing"]
    assert station.know(early, 700).alerts()[1:] == ["regime-change resolved"]
    assert station.rows("regime") == Watching(tmp_path / "batch").know(early, 700).rows("regime")


def test_late_revised_and_withdrawn_mechanisms_give_the_results_of_one_run(changed, tmp_path):
    station = Watching(tmp_path).know(CHANGING, 100).know(CHANGING[:30] + CHANGING[33:], 230)
    station.restart()
    revised = [each._replace(rake=-90.0) if each.time_us == day(240) else each for each in CHANGING]
    station.know([*revised, CHANGING[50]._replace(id="twin")], 270).know(CHANGING, 272).know(CHANGING, 290)
    for series in ("mechanisms", "regime"):
        assert station.rows(series) == changed.rows(series)


def test_few_or_alike_mechanisms_give_no_tensor(tmp_path):
    station = Watching(tmp_path).know(scattered(REVERSE, range(1, 31), 2, spread_degrees=1), 31)
    rows = [row.fields for row in station.rows("regime")]
    assert not any("phi" in fields for fields in rows)
    assert "too few" in rows[5]["note"]
    assert "too alike" in rows[-1]["note"]
    assert "No stress tensor" in station.status_text(31)


def test_only_the_region_s_mechanisms_count(tmp_path):
    inside, outside, small = scattered(REVERSE, (1, 2, 3), 3, spread_degrees=1)
    given = [inside, outside._replace(latitude=37.0), small._replace(magnitude=2.9)]
    station = Watching(tmp_path, m_min=3).know(given, 4)
    assert [(row.key, row.fields["style"]) for row in station.rows("mechanisms")] == [(inside.id, "reverse")]
    assert "No test for a change of style yet" in station.status_text(4)


def test_mechanisms_without_a_place_are_a_failure_and_not_a_quiet_region(tmp_path):
    station = Watching(tmp_path).know([each._replace(latitude=np.nan) for each in CHANGING], 290)
    assert "the mechanisms of solved have no latitude" in station.status_text(290)


def test_the_feed_must_have_mechanisms(tmp_path):
    with pytest.raises(InputError, match="needs one of kind mechanisms"):
        Watching(tmp_path, feed="quakes")


@pytest.mark.parametrize(
    ("catalog", "keys", "problem"),
    [
        ("quakes", {}, "add `picks: true`"),
        ("solved", {}, "a `mechanisms` feed does not have"),
        ("quakes", {"picks": "quake"}, "names no feed"),
    ],
)
def test_stress_drops_need_a_feed_with_picks(tmp_path, catalog, keys, problem):
    block = {"m_min": 3, "url": "http://127.0.0.1:9", **keys}
    with pytest.raises(InputError, match=problem):
        configure(tmp_path, {"catalog": catalog, "stress_drop": block}, feeds=FEEDS)


def test_a_replay_off_tohoku_alerts_within_a_week_of_the_great_earthquake(tmp_path, shared_data, monkeypatch):
    """F-net's solutions in the box, with the variance reduction of 80% that the catalog advises."""
    # The models of the rate are not under test, and would take most of the time.
    monkeypatch.setattr("monitor.service.cycle.ANALYSES", (Events, RegionMechanisms, regime.RegimeWatching))
    path = shared_data / "mechanisms" / "fnet_1997_2013.txt.gz"
    feed = {"kind": "mechanisms", "path": str(path), "min_variance_reduction": 80, "every": "1d"}
    region = {
        "catalog": "fnet",
        "m_min": 6.5,
        "since": "2001-01-01",
        "box": {"south": 37, "north": 40, "west": 141.5, "east": 143.5},
        "depth_km": [0, 60],
        "step": "1d",
        "forecast": {"runs": 100, "horizons": ["1d"], "every": "365d"},
        "mechanisms": {"feed": "fnet"},
    }
    config = configure(tmp_path, region, feeds={"fnet": feed})
    replay(config, parse_time("2001-01-01"), parse_time("2011-07-01"), lambda time_us: None)
    with Store.existing(config.data_dir) as store:
        alerts = [(time_us, state) for time_us, rule, state in alerts_in(store) if rule == "regime-change"]
    shock_us = parse_time("2011-03-11T05:46:18Z")
    assert sum(time_us < shock_us and state == "firing" for time_us, state in alerts) <= 1
    (fired_us, first), (_, then) = [alert for alert in alerts if alert[0] >= shock_us]
    assert (first, then) == ("firing", "resolved")
    assert fired_us < shock_us + 7 * DAY_US
