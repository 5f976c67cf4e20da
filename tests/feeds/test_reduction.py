from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.feeds.channels.reduction import Samples, reduced
from monitor.times import MINUTE_US, SECOND_US
from tests.support.b916 import END_US, START_US
from tests.support.feed_store import FeedStore
from tests.support.waveforms import encode

STEP_US = 10 * MINUTE_US


def each_second(values):
    return Samples(
        SECOND_US * np.arange(1, len(values) + 1), np.asarray(values, float), np.full(len(values), SECOND_US)
    )


@pytest.mark.parametrize("period_s", [2.5, 7.3, 20.1, 45])
def test_shaking_is_cut_to_a_few_hundredths(period_s):
    shaking = np.sin(2 * np.pi * np.arange(36_000) / period_s)
    assert np.abs(reduced(each_second(shaking), STEP_US, False).value).max() < 0.04


def test_a_short_strong_burst_leaves_no_trace():
    values = np.zeros(1800)
    values[700:800] = 1e6 * np.random.default_rng(0).exponential(size=100)
    assert reduced(each_second(values), STEP_US, False).value.tolist() == [0, 0, 0]


@given(st.integers(601, 2400))
def test_an_offset_shows_neither_early_nor_in_more_than_one_value_between(second):
    steps = reduced(each_second(np.arange(1, 3601) >= second), STEP_US, False)
    assert not steps.value[steps.time_us < second * SECOND_US].any()
    assert (steps.value[steps.time_us >= second * SECOND_US + STEP_US] == 1).all()


def test_a_step_waits_for_its_end_and_needs_nine_tenths_of_its_samples():
    assert len(reduced(each_second(np.ones(599)), STEP_US, False).value) == 0
    values = np.ones(1200)
    values[:60] = values[600:661] = np.nan
    np.testing.assert_array_equal(reduced(each_second(values), STEP_US, False).value, [1, np.nan])


@settings(max_examples=40)
@given(
    interval_s=st.sampled_from([0.5, 1, 7, 60]),
    offset_us=st.sampled_from([0, 250_000]),
    cuts=st.sets(st.integers(1, 299), max_size=5),
    lost=st.sets(st.integers(0, 299), max_size=6),
    adds_up=st.booleans(),
    random=st.randoms(use_true_random=False),
)
def test_how_the_data_were_cut_and_when_they_came_makes_no_difference(
    tmp_path_factory, interval_s, offset_us, cuts, lost, adds_up, random
):
    counts = np.random.default_rng(1).integers(-1000, 1000, 300)
    counts[list(lost)] = 999_999
    edges = [0, *sorted(cuts), 300]
    parts = [(max(0, first - random.randint(0, 3)), end) for first, end in pairwise(edges)]
    random.shuffle(parts)

    def taken(parts):
        folder = tmp_path_factory.mktemp("parts")
        keys = {"path": folder, "channels": "XX.A..LS1", "step": "30s", "adds_up": adds_up, "scale": 0.1}
        store = FeedStore({"kind": "miniseed", **keys})
        for number, (first, end) in enumerate(parts):
            start_us = START_US + offset_us + round(first * interval_s * SECOND_US)
            (folder / str(number)).write_bytes(encode("XX.A..LS1", start_us, interval_s, counts[first:end]))
            store.poll(START_US + random.randint(0, 400) * SECOND_US if number < len(parts) - 1 else END_US)
        return store.samples, store.coverage

    assert taken(parts) == taken([(0, 300)])
