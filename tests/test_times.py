import calendar
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.times import (
    DAY_US,
    HOUR_US,
    JST,
    MINUTE_US,
    SECOND_US,
    format_duration,
    format_second,
    format_time,
    parse_duration,
    parse_time,
    parse_timezone,
    to_datetime,
    to_us,
)

TIMES_US = st.integers(-400 * 365 * DAY_US, 400 * 365 * DAY_US)


@given(st.datetimes(datetime(1600, 1, 1), datetime(2400, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_microseconds_agree_with_the_calendar(moment):
    time_us = calendar.timegm(moment.timetuple()) * SECOND_US + moment.microsecond
    assert to_us(moment) == time_us
    assert to_datetime(time_us) == moment


@given(TIMES_US)
def test_a_written_time_is_exact(time_us):
    text = format_time(time_us)
    assert np.datetime64(text.removesuffix("Z"), "us").astype(np.int64) == time_us
    assert parse_time(text, JST) == time_us


@given(TIMES_US)
def test_whole_seconds_are_cut_towards_the_past(time_us):
    assert 0 <= time_us - parse_time(format_second(time_us)) < SECOND_US


def test_only_the_digits_that_a_time_has_are_written():
    assert [format_time(time_us) for time_us in (0, 100_000, 1, -1)] == [
        "1970-01-01T00:00:00Z",
        "1970-01-01T00:00:00.100Z",
        "1970-01-01T00:00:00.000001Z",
        "1969-12-31T23:59:59.999999Z",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-02-29", "2024-02-28T15:00:00Z"),
        ("2024-02-29 11:13", "2024-02-29T02:13:00Z"),
        (" 2024-02-29t02:13:00z ", "2024-02-29T02:13:00Z"),
        ("2024-02-29T02:13:00-05:00", "2024-02-29T07:13:00Z"),
        ("2024-02-29T02:13:00.5Z", "2024-02-29T02:13:00.500Z"),
    ],
)
def test_the_zone_applies_only_without_an_offset(text, expected):
    assert format_time(parse_time(text, JST)) == expected


@pytest.mark.parametrize(
    "text", ["", "yesterday", "2023-02-29", "03/04/2024", "2024-02-29+09:00", "2024-02-29T02:13.5"]
)
def test_what_is_not_a_time_is_refused(text):
    with pytest.raises(InputError, match="is not a time"):
        parse_time(text)


def test_a_time_that_could_not_be_written_again_is_refused():
    with pytest.raises(InputError, match="is not a time"):
        parse_time("0001-01-01T00:00:00+09:00")


@given(*[st.integers(0, 500)] * 5)
def test_durations_add_up(weeks, days, hours, minutes, seconds):
    expected = timedelta(weeks=weeks, days=days, hours=hours, minutes=minutes, seconds=seconds)
    assert parse_duration(f"{weeks}w{days}d {hours}H{minutes}min{seconds}s") == expected.total_seconds() * 1e6


@pytest.mark.parametrize("text", ["", "7", "d", "-1d", "1y", "5ms", "1 month", "1e3s", "100001d"])
def test_what_is_not_a_duration_is_refused(text):
    with pytest.raises(InputError, match=r"not a duration|too long"):
        parse_duration(text)


def test_durations_are_written_in_their_largest_unit():
    durations_us = (0, 45 * SECOND_US, 90 * SECOND_US, 90 * MINUTE_US, 36 * HOUR_US, 14 * DAY_US)
    assert [format_duration(each) for each in durations_us] == ["0s", "45s", "1.5m", "1.5h", "1.5d", "14d"]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("utc", 0),
        ("JST", 9),
        ("Asia/Tokyo", 9),
        ("+09:00", 9),
        ("UTC-8", -8),
        ("+0530", 5.5),
        ("-03:30", -3.5),
    ],
)
def test_time_zones(name, hours):
    assert datetime(2024, 1, 1, tzinfo=parse_timezone(name)).utcoffset() == timedelta(hours=hours)


@pytest.mark.parametrize("name", ["", "Tokyo", "Asia", "+25:00", "../Asia/Tokyo"])
def test_what_is_not_a_time_zone_is_refused(name):
    with pytest.raises(InputError, match="is not a time zone"):
        parse_timezone(name)
