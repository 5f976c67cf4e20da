import os

import pytest

from monitor.feeds import FeedError
from monitor.records import Span
from monitor.times import DAY_US, HOUR_US, MINUTE_US, format_time, parse_time
from tests.support.feed_store import FeedStore

START_US = parse_time("2024-03-01")
LATER_US = START_US + 30 * DAY_US


def table(numbers, step_us=HOUR_US):
    return "time,tilt,rain\n" + "".join(f"{format_time(START_US + n * step_us)},{n},\n" for n in numbers)


def watch(path, **keys):
    return FeedStore({"kind": "series", "path": path, "column": "tilt", **keys})


@pytest.mark.parametrize("rows_a_file", [1, 24])
@pytest.mark.parametrize("pattern", ["", "*.csv"])
def test_files_that_come_one_by_one_and_one_late_make_one_record(tmp_path, rows_a_file, pattern):
    (tmp_path / "notes.md").write_text("Not a table")
    store = watch(tmp_path / pattern)
    for number in (0, 1, 3, 4, 2):
        (tmp_path / f"{number}.csv").write_text(
            table(range(number * rows_a_file, (number + 1) * rows_a_file))
        )
        store.poll(LATER_US)
    assert store.samples == {START_US + n * HOUR_US: n for n in range(5 * rows_a_file)}
    assert store.coverage == [Span(START_US - HOUR_US + 1, max(store.samples) + 1)]
    store.poll(LATER_US)
    assert [batch.records for batch in store.batches] == [None]


def test_a_missing_day_is_a_gap_and_a_removed_file_keeps_its_history(tmp_path):
    for day in (0, 2):
        (tmp_path / f"{day}.csv").write_text(table(range(24 * day, 24 * day + 24)))
    store = watch(tmp_path)
    store.poll(START_US + 50 * HOUR_US)
    assert max(store.samples) == START_US + 50 * HOUR_US
    (tmp_path / "0.csv").unlink()
    store.restart()
    store.poll(LATER_US)
    assert (len(store.samples), len(store.coverage)) == (48, 2)


def test_a_half_written_line_waits(tmp_path):
    path, store = tmp_path / "a.csv", watch(tmp_path)
    path.write_text(table(range(13))[:-3])
    store.poll(LATER_US)
    assert list(store.samples.values()) == list(range(12))
    path.write_text(table(range(13))[:-1])
    os.utime(path, (0, 0))
    store.poll(LATER_US)
    assert list(store.samples.values()) == list(range(13))


def test_a_bad_file_fails_every_poll_but_holds_up_no_other(tmp_path):
    (tmp_path / "a.csv").write_text(table(range(3)).replace(",1,", ",one,"))
    (tmp_path / "b.csv").write_text(table(range(3, 6)))
    store = watch(tmp_path)
    for _ in range(2):
        with pytest.raises(FeedError, match=r"a\.csv, line 3"):
            store.poll(LATER_US)
    assert list(store.samples.values()) == [3, 4, 5]


def test_a_step_that_spans_two_files_is_summed_as_in_one(tmp_path):
    (tmp_path / "whole.txt").write_text(table(range(1, 181), MINUTE_US))
    whole, parts = (watch(tmp_path / name, step="1h", adds_up=True) for name in ("whole.txt", "*.csv"))
    whole.poll(LATER_US)
    for first in (1, 91, 46, 136):
        (tmp_path / f"{first}.csv").write_text(table(range(first, first + 45), MINUTE_US))
        parts.poll(LATER_US)
    assert list(whole.samples.values()) == [1830, 5430, 9030]
    assert (parts.samples, parts.coverage) == (whole.samples, whole.coverage)


@pytest.mark.parametrize("name", ["jma_202303t4.txt", "jma_*t4.txt"])
def test_every_hour_that_jma_lost_is_a_gap(shared_data, name):
    store = watch(shared_data / "strain" / name, column="MIDORI", unit="microstrain")
    store.poll(LATER_US)
    assert len(store.samples) == sum(end - start for start, end in store.coverage) / HOUR_US == 744 - 7
    with pytest.raises(FeedError, match="write `unit: microstrain`"):
        watch(shared_data / "strain" / name, column="MIDORI", unit="nanostrain").poll(LATER_US)
