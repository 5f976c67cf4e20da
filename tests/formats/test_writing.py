import csv
import io
from math import nan

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.formats import write_catalog, write_csv
from monitor.records import Catalog, Event, EventKind
from tests.formats.reading import plain, rows


def written(*cells):
    stream = io.StringIO()
    write_csv(stream, ["a"], [cells])
    return stream.getvalue().removeprefix("a\n")


def maybe(low, high):
    return st.floats(low, high) | st.just(nan)


TEXT = st.text("ab=+-@'\",;|#<>\n\t 1千").map(str.strip)
EVENT = st.builds(
    Event,
    st.integers(-(10**16), 10**16),
    *(maybe(*limits) for limits in ((-90, 90), (-180, 180), (-5, 700), (-3, 9.5))),
    st.text("ab=-@,1", min_size=1).map(lambda text: text + "x"),
    st.sampled_from([kind.value for kind in EventKind]),
    TEXT,
)


def test_numbers_are_short_and_exact():
    cells = (None, nan, np.nan, 0.1 + 0.2, np.float64(-1.5), np.float32(0.1), 3, np.int64(-4), 1e-7)
    assert written(*cells) == ",,,0.30000000000000004,-1.5,0.1,3,-4,1e-07\n"


def test_formulas_stay_text():
    cells = ("=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx", "-1.5", "a=b")
    assert written(*cells) == "'=1+1,'+A1,'-A1,'@SUM(A1),' =1,'\tx,-1.5,a=b\n"


@given(st.lists(st.text('a,"\n\r ').map("x{}".format) | st.just(""), min_size=1))
def test_the_csv_module_reads_the_same_cells(cells):
    assert list(csv.reader(io.StringIO(written(*cells), newline=""))) == [cells]


@given(st.lists(EVENT, max_size=4, unique_by=lambda event: event.id))
def test_our_own_output_reads_back_unchanged(events):
    catalog, stream = Catalog.from_events(events), io.StringIO()
    write_catalog(stream, catalog)
    assert rows(stream.getvalue()) == plain(catalog)
