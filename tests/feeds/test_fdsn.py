from dataclasses import replace

import numpy as np
import pytest

from monitor.feeds import FeedError
from monitor.feeds.fdsn.areas import area_parameters
from monitor.records import Box, Catalog, Event, Span
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, parse_time
from tests.support.fdsn_server import GEONET, SEISCOMP, USGS, Dialect, FdsnServer
from tests.support.feed_server import Response
from tests.support.feed_store import FeedStore, between, jst, rows

SINCE_US = jst("2024-02-10")
NOW_US = jst("2024-02-29T12:00")
DIALECTS = {"usgs": USGS, "geonet": GEONET, "seiscomp": SEISCOMP, "deaf": Dialect(ignores=("updatedafter",))}


@pytest.fixture
def server(boso):
    with FdsnServer(between(boso, jst("2024-02-01"), jst("2024-03-20"))) as server:
        yield server


def watch(server, boxes=None, since_us=SINCE_US, **keys):
    return FeedStore({**server.settings, **keys}, since_us, boxes)


def poll(store, server, now_us=NOW_US, **options):
    server.set_time(now_us)
    server.requests.clear()
    store.poll(now_us, **options)


def assert_in_step(store, server, now_us=NOW_US, since_us=SINCE_US):
    assert rows(store.events) == rows(between(server.catalog, since_us, now_us))
    assert store.coverage == [Span(since_us, now_us)]


def edit(server, at_us, **changes):
    """Change the first event after a time, or with no changes delete it."""
    events = list(server.catalog)
    event = events.pop(int(np.searchsorted(server.catalog.time_us, at_us)))
    server.catalog = Catalog.from_events([*events, *([event._replace(**changes)] if changes else [])])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_new_late_revised_and_deleted_events_all_arrive(server, dialect):
    server.dialect = DIALECTS[dialect]
    store = watch(server)
    poll(store, server)
    assert_in_step(store, server)
    edit(server, NOW_US - 30 * MINUTE_US)
    poll(store, server, NOW_US + 5 * MINUTE_US)
    assert_in_step(store, server, NOW_US + 5 * MINUTE_US)
    edit(server, NOW_US - 6 * DAY_US)
    edit(server, NOW_US - 5 * DAY_US, magnitude=4.4)
    edit(server, NOW_US - 4 * DAY_US, time_us=NOW_US - MINUTE_US, id="late")
    poll(store, server, NOW_US + 10 * MINUTE_US)
    assert_in_step(store, server, NOW_US + 10 * MINUTE_US)
    edit(server, NOW_US - 3 * DAY_US)
    store.restart()
    poll(store, server, NOW_US + 11 * MINUTE_US)
    assert_in_step(store, server, NOW_US + 11 * MINUTE_US)


def test_updatedafter_brings_an_old_revision_and_a_new_id_doubles_nothing(server):
    store = watch(server)
    poll(store, server)
    edit(server, SINCE_US + DAY_US, magnitude=4.4, id="preferred-now")
    poll(store, server, NOW_US + MINUTE_US)
    assert_in_step(store, server, NOW_US + MINUTE_US)
    poll(store, server, NOW_US + 2 * MINUTE_US)
    assert min(batch.replaces.start_us for batch in store.batches if batch.replaces) > NOW_US - HOUR_US


def test_a_revision_in_bulk_takes_few_requests(server):
    store = watch(server, format="text")
    poll(store, server)
    server.catalog = Catalog.from_events(event._replace(depth_km=5.0) for event in server.catalog)
    poll(store, server, NOW_US + MINUTE_US)
    assert_in_step(store, server, NOW_US + MINUTE_US)
    assert len(server.requests) < 15


@pytest.mark.parametrize("dialect", ["seiscomp", "deaf"])
def test_updatedafter_is_tried_once_where_it_does_not_work(server, dialect):
    server.dialect = DIALECTS[dialect]
    store = watch(server)
    for minutes in range(3):
        poll(store, server, NOW_US + minutes * MINUTE_US)
    assert len(server.requests) == 1
    assert "no `updatedafter`" in store.notes[0]


def test_failing_updates_do_not_fail_the_poll_and_lose_nothing(server):
    store = watch(server)
    poll(store, server)
    edit(server, SINCE_US + DAY_US, magnitude=4.4)
    server.fault, server.fault_when = 500, lambda request: "updatedafter" in request.query
    poll(store, server, NOW_US + HOUR_US)
    assert "HTTP 500" in store.notes[0]
    server.fault = None
    poll(store, server, NOW_US + 2 * HOUR_US)
    assert_in_step(store, server, NOW_US + 2 * HOUR_US)
    assert store.notes == ()


@pytest.mark.parametrize("format_name", ["xml", "text"])
@pytest.mark.parametrize("over_the_most", [400, 413, "error in body", "silent cap"])
def test_a_window_with_too_many_events_is_split(server, over_the_most, format_name):
    server.dialect = Dialect(most_events=50, over_the_most=over_the_most, strict_bounds=True)
    store = watch(server, format=format_name)
    for now_us in (NOW_US, NOW_US + DAY_US):
        poll(store, server, now_us)
        assert_in_step(store, server, now_us)


def test_a_full_page_is_split(server, revised_version):
    server.catalog = revised_version
    store = watch(server, since_us=jst("2023-05-05"), format="text")
    poll(store, server, jst("2023-05-06"))
    assert len(revised_version) > int(server.requests[0].query["limit"])
    assert_in_step(store, server, jst("2023-05-06"), jst("2023-05-05"))


def test_events_on_the_edges_of_windows_arrive_once(server):
    server.dialect = replace(GEONET, most_events=20)
    start_us = NOW_US - 100 * SECOND_US
    server.catalog = Catalog.from_events(
        Event(start_us + n * SECOND_US // 2, 35, 140, 10, 2, f"e{n}") for n in range(200)
    )
    store = watch(server, since_us=start_us, format="text")
    for now_us in (NOW_US - 50_300_000, NOW_US):
        poll(store, server, now_us)
    assert sorted(store.events.id) == sorted(server.catalog.id)


def test_a_refused_parameter_is_not_split(server):
    server.dialect = SEISCOMP
    store = watch(server, query={"catalog": "x", "key": "SECRET123"})
    with pytest.raises(FeedError, match=r"Unknown parameter catalog.*check `url`") as raised:
        poll(store, server)
    assert len(server.requests) <= 5
    assert "SECRET" not in str(raised.value)
    assert store.coverage == []


@pytest.mark.parametrize("format_name", ["auto", "text"])
@pytest.mark.parametrize("fault", ["html", "empty", "truncate", "cut", "drop", 404, 429, 500])
def test_a_fault_erases_and_covers_nothing_and_is_caught_up(server, fault, format_name):
    store = watch(server, format=format_name)
    poll(store, server)
    server.fault = fault
    with pytest.raises(FeedError):
        poll(store, server, NOW_US + DAY_US)
    assert_in_step(store, server)
    server.fault = None
    edit(server, NOW_US - 6 * DAY_US)
    poll(store, server, NOW_US + 12 * DAY_US)
    assert_in_step(store, server, NOW_US + 12 * DAY_US)


def test_text_cut_in_its_last_cell_and_a_stray_empty_list_are_not_believed(server):
    store = watch(server, format="text")
    poll(store, server)
    whole = server.respond(server.requests[0]).body
    for body in (whole[: whole.index(b"\n", 1000) - 3], b"[]"):
        server.respond = lambda _, body=body: Response(200, body)
        with pytest.raises(FeedError):
            poll(store, server, NOW_US + DAY_US)
        assert_in_step(store, server)


def test_a_window_too_heavy_for_the_server_gets_shorter(server):
    def is_long(request):
        return parse_time(request.query["endtime"]) - parse_time(request.query["starttime"]) > 8 * DAY_US

    server.fault, server.fault_when = 504, is_long
    store = watch(server)
    failures = 0
    for _ in range(6):
        try:
            poll(store, server)
        except FeedError:
            failures += 1
    assert failures
    assert_in_step(store, server)


@pytest.mark.parametrize("format_name", ["xml", "text"])
def test_no_events_is_quiet(server, format_name):
    server.catalog = server.catalog[:0]
    store = watch(server, format=format_name)
    poll(store, server)
    assert_in_step(store, server)


@pytest.mark.parametrize("path", ["/", "/fdsnws/event/1", "/fdsnws/event/1/", "/fdsnws/event/1/query"])
def test_each_form_of_the_address_works(server, path):
    store = watch(server, url=f"{server.url}{path}?minmagnitude=3", delay="1h")
    poll(store, server)
    known = between(server.catalog, SINCE_US, NOW_US - HOUR_US)
    assert rows(store.events) == rows(known[known.magnitude >= 3])
    assert store.coverage == [Span(SINCE_US, NOW_US - HOUR_US)]


@pytest.mark.parametrize(
    ("dialect", "kind"),
    [(USGS, "blast"), (replace(SEISCOMP, formats=("text",)), "blast"), (Dialect(formats=("text",)), None)],
)
def test_a_blast_is_recognised_or_the_notes_say_it_cannot_be(server, dialect, kind):
    server.dialect = dialect
    edit(server, NOW_US - DAY_US, kind="blast")
    store = watch(server)
    poll(store, server)
    assert set(store.events.kind) == {"earthquake", kind or "earthquake"}
    assert any("blasts count" in note for note in store.notes) == (kind is None)


def test_the_format_and_so_the_ids_stay_as_first_chosen(server):
    server.dialect = Dialect(formats=("text",))
    store = watch(server)
    poll(store, server)
    ids = list(store.events.id)
    server.dialect = USGS
    store.restart()
    poll(store, server)
    assert {request.query["format"] for request in server.requests if request.status == 200} == {"text"}
    assert list(store.events.id) == ids


def test_boxes_keep_their_edges_and_cross_the_180th_meridian(server):
    server.dialect = GEONET
    places = [(-30, 179), (-29, 180), (-29, -180), (-28, -179), (35, 140), (0, 0)]
    server.catalog = Catalog.from_events(
        Event(NOW_US - HOUR_US - n, *place, 10, 2, f"e{n}") for n, place in enumerate(places)
    )
    store = watch(server, (Box(-30, -28, 179, -179), Box(35, 36, 140, 141)))
    server.fault, server.fault_when = 500, lambda request: "maxlongitude" not in request.query
    with pytest.raises(FeedError):
        poll(store, server)
    assert (len(store.events), store.coverage) == (0, [])
    server.fault = None
    poll(store, server)
    assert rows(store.events) == rows(server.catalog[server.catalog.latitude != 0])


def test_many_boxes_become_a_few_rectangles_that_hold_them_all():
    corners = np.random.default_rng(1).uniform((-80, -170), (80, 170), (200, 2))
    areas = area_parameters(tuple(Box(south, south + 1, west, west + 1) for south, west in corners))
    assert len(areas) <= 4
    for south, west in corners:
        assert any(
            float(area["minlatitude"]) < south < float(area["maxlatitude"]) - 1
            and float(area["minlongitude"]) < west < float(area["maxlongitude"]) - 1
            for area in areas
        )


def test_history_resumes_from_the_cursor(server, boso):
    since_us = jst("2023-11-10")
    server.catalog = between(boso, since_us, NOW_US)
    store = watch(server, since_us=since_us, format="text")
    poll(store, server, most_batches=2)
    loaded_us = store.coverage[0].end_us
    store.restart()
    poll(store, server)
    assert store.batches[0].replaces.start_us == loaded_us - HOUR_US
    assert_in_step(store, server, since_us=since_us)


def test_a_clock_that_jumps_loses_no_event_and_leaves_no_future_covered(server):
    store = watch(server)
    poll(store, server)
    store.poll(NOW_US + 365 * DAY_US)
    poll(store, server, NOW_US + 10 * DAY_US)
    assert_in_step(store, server, NOW_US + 10 * DAY_US)
    store.poll(NOW_US - 365 * DAY_US)
    assert rows(store.events) == rows(between(server.catalog, SINCE_US, NOW_US + 10 * DAY_US))
    poll(store, server, NOW_US + 11 * DAY_US)
    assert_in_step(store, server, NOW_US + 11 * DAY_US)
