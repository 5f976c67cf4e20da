import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import read_catalog
from monitor.formats.location.hypodd_differences import read_differences
from tests.formats.reading import refusal, rows

CC = "# 1 2 0.05\nAAA 0.08 0.9 P\nBBB -0.02 0.5 S\n# 1 3 -999\nAAA 0.3 1 P\n#2 3\nAAA 0.25 1 P\n"
CT = "* made by ph2dt\n#  1  2\nAAA 2.75 2.5 -0.5 P\n\n# 1 3\n# 2 3\nBBB\t4.0\t4.5\t1.0\tS\n"
SELECTED = (
    "20240425     44944   37.2922  -121.6662      6.610  1.2    0.28    0.80   0.02      17\n"
    "20241231  23596000   37.2853  -121.6628     -0.300 -0.4    0.12    0.24   0.04       5 0\n"
)
RELOCATED = (
    "  17  37.291146 -121.666984  6.194  -0.7 268.2 ********** 1.4 1.1 4.8 2024  4 25  0  4 49.400  1.2"
)


def differences(text):
    return read_differences(text.encode(), "sample")


def test_correlation_times_lose_their_origin_correction():
    reading = differences(CC)
    assert list(reading.records) == [
        ("1", "2", "AAA", False, pytest.approx(0.03), 0.9, True),
        ("1", "2", "BBB", True, pytest.approx(-0.07), 0.5, True),
        ("2", "3", "AAA", False, 0.25, 1, True),
    ]
    assert reading.format == "dt.cc"
    assert "left out 1 pair whose origin-time correction is -999" in reading.notes[0]


@pytest.mark.parametrize(
    "data", [gzip.compress(CT.encode(), mtime=0), CT.replace("\n", "\r\n").encode("utf-16")]
)
def test_catalog_times_are_the_first_less_the_second(data):
    reading = read_differences(data, "sample")
    assert list(reading.records) == [
        ("1", "2", "AAA", False, 0.25, 0.5, False),
        ("2", "3", "BBB", True, -0.5, 1, False),
    ]
    assert (reading.format, reading.notes) == ("dt.ct", ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no differential times"),
        (SELECTED, "line 1: .* comes before any"),
        (
            "# 2024 4 24 21 20 23.48 37.2 -121.6 6.3 3.5 0 0 0 1\nAAA 1.7 1.0 P\n",
            "line 1: .* is not `# id1 id2`",
        ),
        (CC + "BBB 0.1", "line 8: 'BBB 0.1' is not `station dt weight phase`"),
        (CC + "BBB nan 1 P", "line 8: dt 'nan' is not a number"),
        (CC + "BBB 0.1 x P", "line 8: weight 'x' is not a number"),
        (CC + "BBB 1e9 1 P", "line 8: dt '1e9' is not a travel time"),
        (CC + CT, "line 10: phase '-0.5' is not P or S"),
        ("# 1 2 soon\nAAA 0.1 1 P", "line 1: otc 'soon'"),
        ("# 1 2\nAAA 0.1 1", "line 2: .* is neither"),
    ],
)
def test_a_refusal_names_the_line(text, message):
    with pytest.raises(InputError, match=message):
        differences(text)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, len(CC)), st.integers(0, 3), st.text("#* \n.-19PSx\0é", max_size=3))
def test_a_damaged_file_gives_numbers_or_a_message(start, lost, added):
    try:
        found = differences(CC[:start] + added + CC[start + lost :]).records
    except InputError as error:
        assert str(error).startswith("sample")  # noqa: PT017
    else:
        assert np.isfinite(found.time_s).all()
        assert (found.weight >= 0).all()


def test_a_long_file_keeps_its_order_and_line_numbers():
    text = "".join(f"# {n} {n + 1} 1\n" + f"A{n} {n} 1 P\n" * 7 for n in range(3000))
    found = differences(text).records
    assert found.time_s.tolist() == [n - 1 for n in range(3000) for _ in range(7)]
    assert list(found[-1:]) == [("2999", "3000", "A2999", False, 2998, 1, True)]
    with pytest.raises(InputError, match="line 24001"):
        differences(text + "A x 1 P")


def test_a_year_of_two_digits_is_not_guessed():
    assert "line 1: year '85' is not a whole year" in refusal("# 85 1 24 2 19 58.7 37.8 -122.2 9 1 0 0 0 2\n")


def test_lists_of_events_are_catalogs():
    assert [row[:6] for row in rows(SELECTED)] == [
        ("2024-04-25T00:04:49.440Z", 37.2922, -121.6662, 6.61, 1.2, "17"),
        ("2025-01-01T00:00:00Z", 37.2853, -121.6628, -0.3, -0.4, "5"),
    ]
    for ending in (" 1\n", " 99 74 286 0 0.004 -9.000 1\n"):
        (row,) = rows(RELOCATED + ending)
        assert row[:6] == ("2024-04-25T00:04:49.400Z", 37.291146, -121.666984, 6.194, 1.2, "17")
    assert "line 3: '20240425 44' is not `yyyymmdd hhmmsscc" in refusal(SELECTED + "20240425 44")
    assert "line 3: id '17' does not tell" in refusal(SELECTED + SELECTED)


def test_real_lists_agree_with_the_phase_file(shared_data):
    folder = shared_data / "relocation" / "calaveras"
    picked, selected, relocated = (
        read_catalog((folder / name).read_bytes(), name).records
        for name in ("Calaveras.pha.gz", "event.sel", "hypoDD.reloc")
    )
    assert picked.id.tolist() == selected.id.tolist() == relocated.id.tolist()
    assert np.abs(selected.time_us - picked.time_us).max() <= 10_000
    assert np.abs(relocated.time_us - picked.time_us).max() < 500_000
    assert selected.latitude == pytest.approx(picked.latitude)
