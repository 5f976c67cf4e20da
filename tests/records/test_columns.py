import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.records import Catalog, Event, EventKind, Series

NUMBER = st.floats(-90, 90)
KIND = st.sampled_from([kind.value for kind in EventKind])
EVENT = st.builds(Event, st.integers(-5, 5), NUMBER, NUMBER, NUMBER, NUMBER, st.text(), KIND, st.text())


@given(st.lists(EVENT, max_size=8, unique_by=lambda event: event.id))
def test_a_catalog_gives_back_its_events_by_time_then_id(events):
    catalog = Catalog.from_events(events)
    assert list(catalog) == sorted(events, key=lambda event: (event.time_us, event.id))
    assert list(catalog[catalog.time_us > 0]) == [event for event in catalog if event.time_us > 0]
    assert list(catalog[1:3]) == list(catalog)[1:3]


def test_an_empty_catalog_has_typed_columns():
    catalog = Catalog.from_events([])
    assert (len(catalog), catalog.time_us.dtype, catalog.magnitude.dtype) == (0, np.int64, np.float64)
    assert catalog.counts_in_rate(0).tolist() == []


def test_only_earthquakes_of_known_and_sufficient_magnitude_count():
    catalog = Catalog.from_events(
        [
            Event(0, magnitude=0.9),
            Event(1, magnitude=float(np.float32(0.9))),
            Event(2, magnitude=0.899),
            Event(3, magnitude=None),
            Event(4, magnitude=3, kind=EventKind.BLAST.value),
            Event(5, magnitude=3, kind=EventKind.FELT_REPORT.value),
        ]
    )
    assert catalog.counts_in_rate(0.9).tolist() == [True, True, False, False, False, False]


def test_selecting_from_a_series_keeps_times_with_their_values():
    series = Series(np.array([1, 2, 3]), np.array([10.0, 20.0, 30.0]))
    chosen = series[series.value > 15]
    assert (len(chosen), chosen.time_us.tolist(), chosen.value.tolist()) == (2, [2, 3], [20, 30])
