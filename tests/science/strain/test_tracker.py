from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.analyses import saving
from monitor.science.strain import Track, advance, start_track, tracker
from tests.support.raw_strain import START_DAYS, simulate, swarm

DAYS = 10


@cache
def whole():
    quakes = swarm(1, 7, 2, 40, 4.0)
    made = simulate(
        1, DAYS, minutes=4, intrusion=(7, 2, 200), storms=((5, 30),), steps=((6.5, 70, 2),), quakes=quakes
    )
    record = made.without(4.2, 4.6).record
    record = replace(
        record, pressure_days=record.pressure_days[7::30], pressure_hpa=record.pressure_hpa[7::30]
    )
    return record, *advance(start_track(START_DAYS), lambda *_: record, START_DAYS + DAYS)


def only_what_is_asked(record):
    return lambda after_days, until_days: record.in_hours(round(24 * after_days), round(24 * until_days))


@settings(max_examples=4)
@given(st.lists(st.floats(0, DAYS), min_size=3, max_size=25))
def test_rows_are_the_same_however_time_is_cut_and_use_nothing_later(cuts_days):
    record, final, expected = whole()
    track, pieces = start_track(START_DAYS), []
    for cut_days in sorted([*cuts_days, DAYS]):
        track, piece = advance(track, only_what_is_asked(record), START_DAYS + cut_days)
        track = saving.load(Track, saving.dump(track))
        pieces.append(piece)
    for name, column in vars(expected).items():
        np.testing.assert_array_equal(
            np.concatenate([getattr(piece, name) for piece in pieces]), column, name
        )
    assert saving.dump(track) == saving.dump(final)


def test_a_step_never_reaches_the_increment_and_the_track_given_is_untouched():
    made = simulate(2, 9, intrusion=None, storms=(), steps=((6.3, 150, 1), (7.6, -90, 2)))
    first = start_track(START_DAYS)
    saved = saving.dump(first)
    _, result = advance(first, made.observe, START_DAYS + 9)
    assert saving.dump(first) == saved
    assert np.isnan(result.increment[result.warming_up]).all()
    assert np.nanmax(np.abs(result.increment)) < 5
    assert result.steps[-1] == pytest.approx(60, abs=5)


def test_a_short_window_keeps_the_rain_that_has_left_it(monkeypatch):
    monkeypatch.setattr(tracker, "WINDOW_HOURS", 12 * 24)
    made = simulate(3, 30, intrusion=None, storms=((4, 150),), steps=(), tank_hours=300)
    asked_days = []

    def observe(after_days, until_days):
        asked_days.append(until_days - after_days)
        return made.record

    track, result = advance(start_track(START_DAYS), observe, START_DAYS + 30)
    assert max(asked_days[1:]) < 15
    assert track.fit.rain.per_mm.value == pytest.approx(-1.2, rel=0.05)
    assert np.abs(result.change[-12 * 24 :]).max() < 5
