from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.formats import read_series
from monitor.times import JST
from tests.formats.reading import notes, read, refusal, rows

NEW_YORK = ZoneInfo("America/New_York")
MOMENTS = st.datetimes(datetime(1890, 1, 1), datetime(2100, 1, 1))  # noqa: DTZ001


def table(header, *times):
    return f"{header};mag\n" + "".join(f"{time};1\n" for time in times)


def times(header, *written, **options):
    return [row[0] for row in rows(table(header, *written), **options)]


def microseconds(moment):
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", "2024-02-29T14:05:07.5Z"),
        ("time", "2024-02-29 23:05:07,50+0900"),
        ("time", "2024/2/29 23:05:07.5 JST"),
        ("time", "2024-02-29T09:05:07.499999999-05"),
        ("time", "20240229T140507.5"),
        ("time", "29.02.2024 14:05:07.5"),
        ("time", "2/29/2024 2:05:07.5 PM"),
        ("time", "29 Feb 2024 14:05:07.5 UTC"),
        ("time", "February 29, 2024 14:05:07.5"),
        ("日時(日本時間)", "２０２４年２月２９日 ２３時５分７．５秒"),
        ("time_jst", "2024-02-29 23:05:07.5"),
        ("Time (UTC+9)", "2024-02-29 23:05:07.5"),
        ("time_jst;time_utc", "2024-02-29 23:05:07.5;2024-02-29 14:05:07.5"),
        ("date", "2024-02-29 14:05:07.5"),
        ("Time;Date", "14:05:07.5;2024-02-29"),
        ("date;time", "20240229;140507.5"),
        ("date;time", "2024-02-29 00:00:00;14:05:07.5"),
        ("date;time", "2024-02-29;1899-12-30 14:05:07.5"),
        ("date;time;sec", "2024-02-29;14:05;7.5"),
        ("year;month;day;time", "2024;2;29;14:05:07.5"),
        ("sec;min;hour;day;month;year", "7,5;5;14;29;2;2024"),
        ("Y;M;D;h;m;s", "2024.0;2.0;29.0;14.0;5.0;7.5E+00"),
        ("年;月;日;時;分;秒", "2024;02;29;14;05;07.50"),
        ("timestamp", "1709215507.5"),
        ("epoch", "1709215507500"),
    ],
)
def test_one_moment_in_many_spellings(header, written):
    assert times(header, written) == ["2024-02-29T14:05:07.500Z"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("2016-12-31 23:59:60.0", "2017-01-01T00:00:00Z"),
        ("2024-02-29 24:00", "2024-03-01T00:00:00Z"),
        ("1923-09-01 02:58:31.68", "1923-09-01T02:58:31.680Z"),
        ("2024-01-01 12:30 AM", "2024-01-01T00:30:00Z"),
        ("2024-01-01 12:30 PM", "2024-01-01T12:30:00Z"),
    ],
)
def test_edges_of_the_clock_and_calendar(written, expected):
    assert times("time", written) == [expected]


@given(st.lists(st.tuples(MOMENTS, st.integers(-48, 56)), min_size=1, max_size=5))
def test_iso_times_agree_with_datetime(pairs):
    moments = [moment.replace(tzinfo=timezone(timedelta(minutes=15 * steps))) for moment, steps in pairs]
    catalog = read(table("time", *(moment.isoformat() for moment in moments))).records
    assert catalog.time_us.tolist() == sorted(map(microseconds, moments))


@settings(max_examples=50)
@given(st.lists(st.integers(0, 72 * 60), min_size=1, max_size=20), st.sampled_from([(3, 9), (11, 2)]))
def test_local_times_agree_with_zoneinfo_when_clocks_change(minutes, day):
    start = datetime(2024, *day, tzinfo=UTC)
    local = [(start + timedelta(minutes=each)).astimezone(NEW_YORK).replace(fold=0) for each in minutes]
    catalog = read(table("time", *(f"{each:%Y-%m-%d %H:%M}" for each in local)), timezone=NEW_YORK).records
    assert catalog.time_us.tolist() == sorted(map(microseconds, local))


def test_an_hour_that_repeats_gets_a_note_and_one_that_was_skipped_is_refused():
    assert "clocks go back" in notes(table("time", "2024-11-03 01:30"), timezone=NEW_YORK)
    assert "clocks went forward" in refusal(table("time", "2024-03-10 02:30"), timezone=NEW_YORK)


def test_the_zone_option_applies_only_where_the_file_is_silent():
    assert times("time", "2024-01-01 09:00", "2024-01-01 09:00Z", timezone=JST) == [
        "2024-01-01T00:00:00Z",
        "2024-01-01T09:00:00Z",
    ]
    assert times("time (UTC)", "2024-01-01 09:00", timezone=JST) == ["2024-01-01T09:00:00Z"]
    assert "1 time without an offset as UTC" in notes(table("time", "2024-01-01 09:00"))
    assert notes(table("time", "2024-01-01 09:00"), timezone=UTC) == ""


@pytest.mark.parametrize(
    "text",
    [
        table("local time", "2024-01-01 09:00"),
        "All times are JST\n" + table("time", "2024-01-01 09:00"),
        table("time;time zone", "2024-01-01 09:00;Asia/Tokyo"),
    ],
)
def test_utc_is_not_assumed_for_a_table_that_speaks_of_local_time(text):
    assert "--timezone" in refusal(text)
    assert rows(text, timezone=JST)[0][0] == "2024-01-01T00:00:00Z"


def test_day_and_month_are_told_apart_by_the_other_rows_or_the_option():
    assert times("time", "03/04/2024 00:00", "13/04/2024 00:00")[0] == "2024-04-03T00:00:00Z"
    assert times("time", "03/04/2024 00:00", "03/14/2024 00:00")[0] == "2024-03-04T00:00:00Z"
    assert times("time", "03/04/2024 00:00", date_order="mdy") == ["2024-03-04T00:00:00Z"]
    assert times("time", "24/03/04 00:00", date_order="ymd") == ["2024-03-04T00:00:00Z"]
    assert "--date-order" in refusal(table("time", "13/04/2024 00:00"), date_order="mdy")


@pytest.mark.parametrize(
    ("header", "written", "expected"),
    [
        ("time", ["03/04/2024 00:00"], "line 2: time '03/04/2024 00:00' is ambiguous"),
        ("time", ["13/04/2024 00:00", "04/13/2024 00:00"], "line 3"),
        ("time", ["24/03/04 00:00"], "no four-digit year"),
        ("time", ["2024-02-29 00:00", "2023-02-29 00:00"], "line 3"),
        ("time", ["2024-13-01 00:00"], "date that does not exist"),
        ("time", ["2024-01-01 24:01"], "time of day that does not exist"),
        ("time", ["2024-01-01 00:00:61"], "time of day that does not exist"),
        ("time", ["2024-01-01 00:00+25:00"], "offset"),
        ("time", ["2024-01-01 00:00 PST"], "not a date and time"),
        ("time", ["45325.5"], "bare number"),
        ("time", ["12:00:00"], "has no date"),
        ("time", ["2024-01-01 00:00", ""], "line 3: time '' is empty"),
        ("date;Uhrzeit", ["2024-01-01;12:00:00"], "'Uhrzeit'"),
        ("year;month;day;hour;mnt;sec", ["2024;1;1;12;30;5"], "no minute column"),
        ("year;month;day;hour;dakika", ["2024;1;1;12;30"], "'dakika' could be it"),
        ("Minuten;date;hour", ["30;2024-01-01;12"], "'Minuten' could be it"),
        ("date;hour;minute;Sek", ["2024-01-01;12;30;5,5"], "no second column"),
        ("date (UTC);time (JST)", ["2024-01-01;12:00"], "different time zones"),
    ],
)
def test_a_doubtful_time_is_refused(header, written, expected):
    assert expected in refusal(table(header, *written))


def test_whole_hours_are_read_where_nothing_could_be_the_minute():
    assert times("date;hour;depth", "2024-01-02;12;30") == ["2024-01-02T12:00:00Z"]
    hourly = b"date,hour,rain,pressure\n2024-01-02,12,3,1013\n"
    assert not any("whole hours" in note for note in read_series(hourly, "a", "rain").notes)
    assert "if 'rain' is the minute" in read_series(hourly, "a", "pressure").notes[-1]


def test_dates_alone_are_read_with_a_note():
    assert times("date", "2024-01-02") == ["2024-01-02T00:00:00Z"]
    assert "00:00 was taken" in notes(table("date", "2024-01-02"))
