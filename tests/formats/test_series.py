import gzip

import pytest

from monitor.errors import InputError
from monitor.formats import TableOptions, read_series
from monitor.times import HOUR_US, JST


def table(header, *lines):
    return f"time,{header}\n" + "".join(
        f"1970-01-01T{hour:02}:00Z,{line}\n" for hour, line in enumerate(lines)
    )


def samples(text, column=None, **options):
    series = read_series(text.encode(), "well", column, TableOptions(**options)).records
    return list(zip((series.time_us / HOUR_US).tolist(), series.value.tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "line", "column"),
    [
        ("pressure,Value", "9,2.5", None),
        ("rate,comment", "2.5,pump on", None),
        ("rate,comment", "2.5,", None),
        ("minutes,rate_m3_per_min", "0,2.5", None),
        ("Elapsed time (h),rate", "0,2.5", None),
        ("value,Rate (l/s)", "9,2.5", "rate"),
        ("rate (m3/min),rate (l/s)", "9,2.5", "Rate (l/s)"),
    ],
)
def test_the_column_of_values(header, line, column):
    assert samples(table(header, line), column) == [(0, 2.5)]


def test_missing_samples_are_left_out_and_counted():
    text = table("value", "1", "", "NaN", "LOSS", "999999", "0", "-2")
    assert samples(text) == [(0, 1), (5, 0), (6, -2)]
    assert read_series(gzip.compress(text.encode()), "well").notes == ("left out 4 missing samples",)


def test_elapsed_time_does_not_stand_in_for_missing_values():
    assert samples(table("minutes,rate", "0,", "60,")) == []
    assert samples(table("minutes,rate")) == []


def test_rows_come_in_any_order_and_may_repeat():
    text = "1970-01-01 11:00;2,5\n1970-01-01 10:00;1\n1970-01-01 11:00;2,5\n"
    assert samples(text, columns=("time", "value"), timezone=JST) == [(1, 1), (2, 2.5)]


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        (table("rate,pressure", "1,2"), None, r"'rate', 'pressure'.*--driver-column.*`column`"),
        (table("rate,pressure", "oops,2", "1,2"), None, "several columns"),
        (table("rate", "1"), "flow", "no column 'flow', only 'time', 'rate'"),
        (table("rate", "1", "#DIV/0!"), None, "line 3: rate '#DIV/0!'"),
        (table("rate", "1") + "1970-01-01T00:00Z,2\n", None, "line 3: rate '2' .* as '1' on line 2"),
        ("<html><title>502</title></html>", None, "web page"),
        ("", None, "empty"),
    ],
)
def test_refusals(text, column, expected):
    with pytest.raises(InputError, match=f"^well.*{expected}"):
        samples(text, column)
