import contextlib
import json

import pytest

from monitor.feeds import FeedError
from monitor.feeds.jma.files import yearly_files
from monitor.records import Catalog, Span
from monitor.times import DAY_US, HOUR_US, MINUTE_US
from tests.support.feed_store import FeedStore, between, jst, rows
from tests.support.jma_server import JmaServer

DELAY_US = 5 * MINUTE_US
NOTHING = Catalog.from_events([])


@pytest.fixture
def server():
    with JmaServer() as server:
        yield server


def watch(server, catalog, since):
    server.catalog = catalog
    return FeedStore(server.settings, jst(since))


def poll(store, server, now, **options):
    now_us = jst(now) if isinstance(now, str) else now
    server.set_time(now_us)
    server.requests.clear()
    store.poll(now_us, **options)
    return now_us


def on_day(catalog, day):
    return rows(between(catalog, jst(day), jst(day) + DAY_US))


def asked(server, text):
    return [request for request in server.requests if text in request.path]


@pytest.mark.parametrize("packed", [False, True])
def test_the_same_day_file_grows_and_the_list_replaces_it(server, japan, packed):
    server.same_day_gzip = packed
    store = watch(server, japan, "2024-02-29")
    for now in ("2024-02-29T09:00", "2024-02-29T23:58", "2024-03-01T00:02", "2024-03-01T12:00"):
        now_us = poll(store, server, now)
        assert len(store.events) == len(between(japan, 0, now_us + 1))
        assert store.coverage == [Span(jst("2024-02-29"), now_us - DELAY_US)]
        assert store.notes == ()
    assert not (store.events.time_us % MINUTE_US).any()
    poll(store, server, "2024-03-01T19:00")
    assert on_day(store.events, "2024-02-29") == on_day(japan, "2024-02-29")


def test_a_steady_poll_is_one_conditional_request(server, japan):
    store = watch(server, japan, "2024-02-29")
    now_us = poll(store, server, "2024-03-01T19:00")
    server.requests.clear()
    store.poll(now_us + MINUTE_US)
    assert [request.status for request in server.requests] == [304]
    assert store.coverage[-1].end_us == now_us + MINUTE_US - DELAY_US


@pytest.mark.parametrize("how", ["an hour later", "restart", "after a long outage"])
def test_the_real_revision_leaves_exactly_the_revised_day(server, first_version, revised_version, how):
    store = watch(server, first_version, "2023-05-05")
    now_us = jst("2023-05-06T19:00")
    with pytest.raises(FeedError, match="today's file is missing"):
        poll(store, server, now_us)
    assert rows(store.events) == rows(first_version)
    server.catalog = revised_version
    if how == "restart":
        store.restart()
    later_us = {"an hour later": HOUR_US, "restart": MINUTE_US, "after a long outage": 30 * DAY_US}[how]
    with pytest.raises(FeedError, match="today's file is missing"):
        poll(store, server, now_us + later_us)
    assert rows(store.events) == rows(revised_version)
    assert store.coverage == [Span(jst("2023-05-05"), jst("2023-05-06"))]


@pytest.mark.parametrize("page", [None, b"", NOTHING, b"<html><body>Sorry</body></html>"])
def test_a_list_that_goes_away_erases_nothing_and_yields_to_no_worse_source(server, japan, page):
    store = watch(server, japan, "2024-02-29")
    poll(store, server, "2024-03-01T19:00")
    server.lists["2024-02-29"] = page
    store.restart()
    now_us = poll(store, server, "2024-03-01T21:00")
    assert asked(server, "20240229.html")
    assert on_day(store.events, "2024-02-29") == on_day(japan, "2024-02-29")
    assert store.coverage == [Span(jst("2024-02-29"), now_us - DELAY_US)]


def test_a_file_that_stops_growing_stops_covering_until_it_is_complete(server, japan):
    store = watch(server, japan, "2024-02-29")
    stalled = server.same_day["2024-02-29"] = between(japan, 0, jst("2024-02-29T12:00"))
    poll(store, server, "2024-02-29T20:00")
    assert 0 < store.coverage[-1].end_us - stalled.time_us[-1] <= 30 * MINUTE_US
    poll(store, server, "2024-03-01T06:00")
    assert len(store.coverage) == 2
    assert "to 2024-03-01 00:00" in store.notes[0]
    del server.same_day["2024-02-29"]
    now_us = poll(store, server, "2024-03-01T06:01")
    assert (store.coverage, store.notes) == ([Span(jst("2024-02-29"), now_us - DELAY_US)], ())


def test_hours_missing_inside_the_same_day_file_are_a_gap(server, japan):
    hole = Span(jst("2024-02-29T06:00"), jst("2024-02-29T10:00"))
    store = watch(
        server, japan[(japan.time_us < hole.start_us) | (japan.time_us > hole.end_us)], "2024-02-29"
    )
    poll(store, server, "2024-02-29T20:00")
    before, after = store.coverage
    assert before.end_us <= hole.start_us < hole.end_us <= after.start_us


def test_a_missing_file_is_no_failure_just_after_midnight(server, japan):
    store = watch(server, japan, "2024-03-01")
    poll(store, server, "2024-03-02T00:20")
    assert (store.coverage, store.notes) == ([Span(jst("2024-03-01"), jst("2024-03-02"))], ())
    with pytest.raises(FeedError, match=r"hypo20240302\.geojson"):
        poll(store, server, "2024-03-02T02:00")


def test_real_missing_days_are_named_gaps_and_retried_once_a_day(server, boso):
    store = watch(server, boso, "2022-06-10")
    now_us = poll(store, server, "2022-07-10T22:00")
    assert [span.end_us for span in store.coverage[:2]] == [jst("2022-06-12"), jst("2022-06-21")]
    assert [span.start_us for span in store.coverage[1:3]] == [jst("2022-06-13"), jst("2022-06-22")]
    assert "2022-06-12, 2022-06-21" in store.notes[0]
    store.restart()
    poll(store, server, now_us + HOUR_US)
    assert not asked(server, "20220612")
    assert {request.status for request in asked(server, "20220701")} == {304}
    late = between(boso, jst("2022-06-11"), jst("2022-06-12"))
    server.lists["2022-06-12"] = Catalog.from_events(e._replace(time_us=e.time_us + DAY_US) for e in late)
    poll(store, server, now_us + DAY_US)
    assert store.coverage[0].end_us == jst("2022-06-21")
    assert len(asked(server, "20220621.html")) == 1


def test_history_loads_oldest_first_resumes_and_leaves_a_small_cursor(server, boso):
    server.years, server.filler = {2022, 2023}, True
    store = watch(server, between(boso, jst("2022-07-01"), jst("2024-03-01")), "2022-07-01")
    poll(store, server, "2024-02-29T22:00", most_batches=55)
    starts_us = [batch.replaces.start_us for batch in store.batches]
    assert starts_us == sorted(starts_us)
    assert max(len(batch.records) for batch in store.batches) < 1000
    assert not asked(server, "/2023")
    store.restart()
    now_us = poll(store, server, "2024-02-29T22:00")
    assert not asked(server, ".zip")
    assert not asked(server, "20240105")
    listed = Span(jst("2022-07-01"), jst("2024-02-29"))
    assert rows(between(store.events, *listed)) == rows(between(boso, *listed))
    assert store.coverage == [Span(listed.start_us, now_us - DELAY_US)]
    assert len(json.dumps(store.cursor)) < 2000


def test_a_yearly_file_replaces_the_lists_for_the_days_it_has(server, boso):
    lists = between(boso, jst("2023-12-28"), jst("2024-01-20"))
    store = watch(server, lists, "2023-12-28")
    poll(store, server, "2024-01-02T22:00")
    reviewed = between(lists, 0, jst("2023-12-31"))[1:]
    server.catalog = Catalog.from_events([*reviewed, *between(lists, jst("2024-01-01"), jst("2025-01-01"))])
    server.lists["2023-12-28"] = between(lists, 0, jst("2023-12-29"))
    server.years = {2023}
    poll(store, server, "2024-01-10T22:00")
    assert rows(between(store.events, 0, jst("2023-12-31"))) == rows(reviewed)
    assert on_day(store.events, "2023-12-31") == on_day(lists, "2023-12-31")


def test_a_clock_in_the_past_gets_nothing_from_its_future(server, boso):
    server.years = {2023}
    store = watch(server, boso, "2023-03-01")
    for now_us in (jst("2023-03-10T12:00"), jst("2023-03-20T12:00")):
        store.poll(now_us)
        assert rows(store.events) == rows(between(boso, jst("2023-03-01"), now_us - DELAY_US))
        assert store.coverage == [Span(jst("2023-03-01"), now_us - DELAY_US)]


def test_a_clock_that_ran_ahead_costs_no_day(server, boso):
    store = watch(server, boso, "2024-02-20")
    now_us = poll(store, server, "2024-02-22T22:00")
    with pytest.raises(FeedError):
        store.poll(now_us + 30 * DAY_US)
    now_us = poll(store, server, "2024-02-26T22:00")
    assert store.coverage == [Span(jst("2024-02-20"), now_us - DELAY_US)]


@pytest.mark.parametrize("fault", ["html", "cut", "hang", 500, 403])
def test_one_bad_day_holds_up_no_other_and_is_caught_up(server, boso, fault):
    server.catalog, server.filler = boso, True
    store = FeedStore({**server.settings, "timeout": "0.5s"}, jst("2024-02-05"))
    server.fault, server.fault_when = fault, lambda request: "20240207" in request.path
    with contextlib.suppress(FeedError):
        poll(store, server, "2024-02-29T22:00")
    assert store.coverage[-1].end_us == jst("2024-02-29T22:00") - DELAY_US
    with contextlib.suppress(FeedError):
        poll(store, server, "2024-02-29T22:01")
    assert [span.start_us for span in store.coverage] == [jst("2024-02-05"), jst("2024-02-08")]
    assert "20240207" in store.notes[1]
    server.fault = None
    poll(store, server, "2024-02-29T22:10")
    assert (len(store.coverage), store.notes) == (1, ())
    assert on_day(store.events, "2024-02-07") == on_day(boso, "2024-02-07")


@pytest.mark.parametrize("fault", ["html", "drop", 503])
def test_a_broken_server_gets_few_requests_and_all_is_caught_up(server, boso, fault):
    store = watch(server, boso, "2024-01-20")
    server.fault, server.filler = fault, True
    with pytest.raises(FeedError):
        poll(store, server, "2024-02-29T22:00")
    assert len(server.requests) <= 24
    assert store.coverage == []
    server.fault = None
    now_us = poll(store, server, "2024-02-29T22:01")
    assert store.coverage == [Span(jst("2024-01-20"), now_us - DELAY_US)]


def test_a_long_retry_after_ends_all_requests_to_that_host(server, boso):
    store = watch(server, boso, "2024-01-20")
    server.fault, server.retry_after = 429, "600"
    with pytest.raises(FeedError) as raised:
        poll(store, server, "2024-02-29T22:00")
    assert (raised.value.retry_after_s, len(server.requests)) == (600, 1)


@pytest.mark.parametrize(
    ("start", "end", "names"),
    [
        ("1950-01-01", "1984-06-01", "h1919 h1951 h1961 h1967 h1983 h1984"),
        ("1996-12-31", "1998-01-02", "h1996 h199701 h199710 h1998"),
    ],
)
def test_yearly_files_have_their_irregular_names(start, end, names):
    assert [file.path[:-4] for file in yearly_files(Span(jst(start), jst(end)))] == names.split()
