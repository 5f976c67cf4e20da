from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from monitor.records import ALL_TIME, Span, intersect, merge, subtract

SPAN = st.builds(Span, st.integers(-20, 20), st.integers(-20, 20))
SPANS = st.lists(SPAN, max_size=6)


def instants(spans):
    return {instant for span in spans for instant in range(*span)}


def is_fewest_in_order(spans):
    edges = [edge for span in spans for edge in span]
    return all(earlier < later for earlier, later in pairwise(edges))


@given(SPANS)
def test_merge_is_the_union(spans):
    assert instants(merge(spans)) == instants(spans)
    assert is_fewest_in_order(merge(spans))


@given(SPANS, SPAN)
def test_intersect_is_the_intersection(spans, window):
    assert instants(intersect(spans, window)) == instants(spans) & instants([window])
    assert is_fewest_in_order(intersect(spans, window))


@given(SPANS, SPANS)
def test_subtract_is_the_difference(spans, removed):
    assert instants(subtract(spans, removed)) == instants(spans) - instants(removed)
    assert is_fewest_in_order(subtract(spans, removed))


@given(SPANS)
def test_the_gaps_between_the_gaps_are_the_spans(spans):
    assert subtract([ALL_TIME], subtract([ALL_TIME], spans)) == merge(spans)
