import io

from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.formats import merge_catalogs, write_catalog
from monitor.records import Catalog
from tests.formats.reading import notes, plain, read, rows

CROWDED_ROWS = st.lists(
    st.builds(
        "2024-01-01T00:0{}:00Z,{},140,{}".format, st.integers(0, 2), st.integers(30, 32), st.integers(1, 3)
    ),
    max_size=10,
)


def text(*lines, header="id,time,lat,lon,mag"):
    return "\n".join([header, *lines]) + "\n"


def unnamed(*lines):
    return text(*lines, header="time,lat,lon,mag")


def merged(*texts):
    return [(row[5], row[4]) for row in plain(merge_catalogs([read(each).records for each in texts]))]


def test_ids_are_made_from_the_time_in_utc():
    table = unnamed(
        *(f"2023-05-05T14:42:{rest}" for rest in ("04.1+09:00,37,137,2", "04.1+09:00,37,137,6.5"))
    )
    assert [(row[5], row[4]) for row in rows(table + "2023-05-05T05:42:10Z,37,137,1\n")] == [
        ("20230505T054204.1", 6.5),
        ("20230505T054204.1-2", 2),
        ("20230505T054210", 1),
    ]


@settings(max_examples=50)
@given(CROWDED_ROWS, st.randoms())
def test_row_order_changes_nothing_and_no_event_is_lost(lines, random):
    events = rows(unnamed(*lines))
    assert len({event[5] for event in events}) == len(lines)
    assert rows(unnamed(*random.sample(lines, len(lines)))) == events


def test_the_later_row_is_the_later_version():
    table = text("us1,2024-01-01T00:00:02Z,35,140,2.0", "us1,2024-01-01T00:00:01Z,35.1,140,2.4")
    assert [row[:6] for row in rows(table)] == [("2024-01-01T00:00:01Z", 35.1, 140, None, 2.4, "us1")]
    assert "1 earlier version" in notes(table)


def test_an_updated_column_outranks_row_order_and_may_delete():
    table = text(
        "a,2024-01-01T00:00:00Z,2.4,2024-01-03T00:00:00Z,reviewed",
        "a,2024-01-01T00:00:40Z,2.0,2024-01-02T00:00:00Z,automatic",
        "b,2024-01-01T01:00:00Z,3.0,2024-01-03T00:00:00Z,deleted",
        "b,2024-01-01T01:00:00Z,3.0,2024-01-02T00:00:00Z,automatic",
        header="id,time,mag,updated,status",
    )
    assert [(row[5], row[4]) for row in rows(table)] == [("a", 2.4)]


def test_an_id_column_that_is_no_key_loses_no_event():
    table = text(
        "7,2024-01-01T00:00:00Z,35,140,1",
        "7,2024-01-01T00:00:03Z,35,140,2",
        "7,2024-01-02T00:00:00Z,35,140,3",
        "7-2,2024-01-03T00:00:00Z,35,140,4",
        ",2024-01-04T00:00:00Z,35,140,5",
    )
    assert [row[5] for row in rows(table)] == ["7", "7-3", "7-4", "7-2", "20240104T000000"]
    assert "not unique" in notes(table)


def test_identical_rows_without_ids_are_kept_with_a_note():
    table = unnamed(*["2024-01-01T00:00Z,35,140,1"] * 2)
    assert len(rows(table)) == 2
    assert "1 row with the same time, position and magnitude" in notes(table)


def test_the_later_file_wins():
    first, revised = text("us1,2024-01-01T00:00:00Z,35,140,2"), text("us1,2024-01-01T00:00:09Z,35.5,140,3")
    assert merged(first, revised) == [("us1", 3)]
    assert merged(revised, first) == [("us1", 2)]
    assert merged(unnamed("2024-01-01T00:00Z,35,140,2"), unnamed("2024-01-01T00:00Z,35.02,140,3")) == [
        ("20240101T000000", 3)
    ]


def test_different_events_that_share_an_id_are_both_kept():
    assert merged(text("1,2024-01-01T00:00:00Z,35,140,2"), text("1,2024-01-01T00:00:30Z,35,140,3")) == [
        ("1", 2),
        ("1-2", 3),
    ]
    assert merged(unnamed("2024-01-01T00:00Z,35,140,2"), unnamed("2024-01-01T00:00Z,29,129,1")) == [
        ("20240101T000000", 2),
        ("20240101T000000-2", 1),
    ]


def test_one_event_under_two_row_numbers_appears_once():
    first = text("1,2024-01-01T00:00Z,35,140,1", "2,2024-01-02T00:00Z,35,140,2")
    second = text("1,2024-01-02T00:00Z,35,140,2", "2,2024-01-03T00:00Z,35,140,3")
    assert merged(first, second) == [("1", 1), ("1-2", 2), ("2", 3)]


def test_close_neighbours_in_files_that_share_nothing_are_both_kept():
    assert (
        len(merged(unnamed("2024-01-01T00:00:00Z,35,140,2"), unnamed("2024-01-01T00:00:01Z,35,140,1"))) == 2
    )


@settings(max_examples=50)
@given(CROWDED_ROWS, st.integers(0, 10))
def test_a_part_adds_nothing_to_the_whole(lines, count):
    whole, part = read(unnamed(*lines)).records, read(unnamed(*lines[:count])).records
    for catalogs in ([whole, part], [part, whole], [whole, whole, part]):
        result = merge_catalogs(catalogs)
        assert sorted(row[:5] for row in plain(result)) == sorted(row[:5] for row in plain(whole))
        assert len(set(result.id)) == len(lines)


def test_nothing_merges_to_a_header():
    stream = io.StringIO()
    write_catalog(stream, merge_catalogs([merge_catalogs([]), Catalog.from_events([])]))
    assert stream.getvalue() == "time,latitude,longitude,depth_km,magnitude,id,kind,place\n"
