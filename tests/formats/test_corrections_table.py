import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats.location.corrections import read_corrections, write_corrections
from monitor.records.corrections import Correction, Corrections

SECONDS = st.integers(1, 2_000_000).map(lambda micro: micro / 1e6)
SITES = st.sampled_from(["XX.A", "B", "007", "=C", "N.ABCH"])
ROWS = st.builds(
    Correction, SITES, st.booleans(), SECONDS.map(lambda s: -s), SECONDS, SECONDS, st.integers(0, 99)
)


@given(st.lists(ROWS, unique_by=lambda row: row[:2], max_size=4))
def test_what_is_written_is_read_back(rows):
    write_corrections(text := io.StringIO(), Corrections.from_rows(rows))
    assert list(read_corrections(text.getvalue().encode(), "c.csv").records) == rows


def test_a_column_for_each_wave():
    reading = read_corrections(b"network,station,P delay (ms),s_delay\nXX,A,120,\nXX,B,,-0.3\n", "c.csv")
    assert [row[:3] for row in reading.records] == [("XX.A", False, 0.12), ("XX.B", True, -0.3)]
    assert "as exact" in reading.notes[0]


@pytest.mark.parametrize(
    ("row", "message"), [("A,P,0.2", "second one"), ("B,PmP,0.1", "not P or S"), ("B,S,150", "in seconds")]
)
def test_refusals(row, message):
    with pytest.raises(InputError, match=f"line 3.*{message}"):
        read_corrections(f"station,phase,correction_s\nA,P,0.1\n{row}\n".encode(), "c.csv")
