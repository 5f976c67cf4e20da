"""Hold times, reminders, silences, routes and languages."""

import re
import string

import pytest

from monitor.alerts import phrases
from monitor.alerts.silences import Silence, Silences
from monitor.store import Row
from tests.support.desk import HIGH, Desk, hour

A, B, C = (f"json://127.0.0.1:9/{path}" for path in "abc")


def test_a_hold_passes_over_spikes_and_lulls_across_restarts(tmp_path):
    rules = [HIGH | {"hold": "2h", "clear_hold": "3h"}]
    desk = Desk(tmp_path, rules=rules)
    for hours, value in enumerate([5, 5, 2, 5, 5, 5, 0, 0, 0, 2, 0, 0, 0, 0, 0]):
        desk.see(hours, value)
        desk.restart(rules=rules)
    assert desk.changes() == [(5, "firing"), (13, "resolved")]
    assert desk.alerts.pending() == {}


@pytest.mark.parametrize("judged_meanwhile", [True, False])
def test_an_outage_does_not_count_towards_clearing(tmp_path, judged_meanwhile):
    desk = Desk(tmp_path, rules=[HIGH | {"clear_hold": "3h"}])
    desk.see(0, 5)
    desk.see(1, 0)
    for hours in range(2, 10 * judged_meanwhile):
        desk.judge(hours)
    for hours in range(10, 15):
        desk.see(hours, 0, covered_from=10)
    assert desk.changes() == [(0, "firing"), (13, "resolved")]


def test_reminders_go_on_in_an_outage_and_add_no_row(tmp_path):
    desk = Desk(tmp_path, remind_every="30h")
    desk.see(0, 5)
    for hours in range(10, 80, 10):
        desk.judge(hours)
    assert desk.posted() == [(0, "here: high firing"), *((at, "here: high still firing") for at in (30, 60))]
    assert "no current result" in desk.store.outbox.waiting("channel")[-1].body
    assert desk.changes() == [(0, "firing")]


def test_a_clock_that_is_set_back_delays_neither_hold_nor_reminder(tmp_path):
    desk = Desk(tmp_path, rules=[HIGH | {"hold": "1h", "remind_every": "2h"}])
    desk.see(20, 5)
    for hours in (10, 11, 1, 2, 3):
        desk.judge(hours)
    assert desk.posted() == [(11, "here: high firing"), (3, "here: high still firing")]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 5, 5, 5, 5, 0], [(4, "firing"), (5, "resolved")]),
        ([0, 5, 5, 0, 0, 0], []),
        ([5, 5, 0, 0, 0, 0], [(0, "firing"), (2, "resolved")]),
        ([5, 5, 5, 5, 5, 5], [(0, "firing"), (4, "still firing")]),
    ],
)
def test_a_silence_holds_back_messages_but_no_row(tmp_path, values, expected):
    silence = {"from": "2020-01-01T01:00", "until": "2020-01-01T04:00", "reason": "drill", "rule": "high"}
    desk = Desk(tmp_path, silences=[silence])
    for hours, value in enumerate(values):
        desk.see(hours, value)
        assert all(state["silenced"] == (1 <= hours < 4) for state in desk.alerts.firing().values())
    assert desk.posted() == [(hours, f"here: high {state}") for hours, state in expected]
    assert desk.changes()[0] == (values.index(5), "firing")


def test_a_feed_is_silent_only_if_all_its_regions_are(tmp_path):
    desk = Desk(tmp_path, names=("here", "there"))
    silences = Silences(desk.config, desk.store)
    for region, expected in (("here", False), ("there", True)):
        silences.add(Silence(hour(1), "work", region=region), hour(0))
        assert silences.hide(("feed", "quakes", "stale-feed"), desk.names, hour(0)) == expected


def test_routes_by_region_and_severity(tmp_path):
    desk = Desk(
        tmp_path,
        names=("here", "there"),
        notify=[A, {"url": B, "regions": "there"}, {"url": C, "min_severity": "critical"}],
        built_in=[{"name": "stale-feed", "severity": "critical"}],
    )
    for name in desk.names:
        desk.see(0, 5, name)
    desk.alerts.judge_feed("quakes", desk.names, True, str, hour(1))
    heard = [[title.partition(":")[0] for _, title in desk.posted(index)] for index in range(3)]
    assert heard == [["here", "there", "quakes"], ["there", "quakes"], ["quakes"]]
    assert [row.fields["severity"] for row in desk.store.results.rows("here", "alerts")] == [
        "warning",
        "critical",
    ]


@pytest.mark.parametrize(("later", "expected"), [([A, B], []), ([B], ["firing", "resolved"])])
def test_a_resolution_reaches_a_replacement_but_not_an_addition(tmp_path, later, expected):
    desk = Desk(tmp_path, notify=[A])
    desk.see(0, 5)
    desk.restart(notify=later)
    desk.see(1, 0)
    assert [title.split()[-1] for _, title in desk.posted(-1)] == expected


def test_japanese_is_in_jst_and_a_place_stays_on_its_line(tmp_path):
    large = {"name": "大地震", "series": "events", "field": "magnitude", "above": 5}
    desk = Desk(tmp_path, names=("房総",), rules=[large], notify=[{"url": A, "language": "ja"}, B])
    desk.store.results.put("房総", "events", [Row(hour(20), {"magnitude": 5.5, "place": '=<b>"{x}"\n沖'})])
    desk.see(20, 0)
    [japanese], [english] = (desk.store.outbox.waiting(key) for key in desk.keys)
    assert (japanese.title, english.title) == ("房総: 大地震 発報", "房総: 大地震 firing")
    assert "日時：2020年1月2日 05:00:00 JST" in japanese.body
    assert '震央地名：=<b>"{x}" 沖' in japanese.body.split("\n")
    assert set(re.findall("[a-z]{4,}", japanese.body)) == {"events", "magnitude", "warning"}


def test_both_languages_give_the_same_figures():
    def slots(template):
        return {(name, form) for _, name, form, _ in string.Formatter().parse(template) if name}

    found = [phrase for phrase in vars(phrases).values() if isinstance(phrase, phrases.Phrase)]
    assert [phrase for phrase in found if slots(phrase.en) != slots(phrase.ja)] == [phrases.INCOMPLETE]
