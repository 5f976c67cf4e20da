import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import TableOptions
from monitor.formats.tables import read_degrees, read_numbers, read_table
from tests.formats.reading import notes, read, refusal, rows

HEADER = "time,latitude,longitude,depth,magnitude,place\n"
FIRST = "2024-02-27T03:44:07.3Z,35.25,140.5,7,1.4,千葉県東方沖\n"
SECOND = "2024-03-01T13:00:00Z,-35.5,-140.125,12.5,-0.2,Off Chiba\n"
CLEAN = HEADER + FIRST + SECOND
EVENTS = [
    ("2024-02-27T03:44:07.300Z", 35.25, 140.5, 7, 1.4, "20240227T034407.3", "earthquake", "千葉県東方沖"),
    ("2024-03-01T13:00:00Z", -35.5, -140.125, 12.5, -0.2, "20240301T130000", "earthquake", "Off Chiba"),
]
COLUMNS = ("time", "lat", "lon", "depth", "mag", "place")
AS_SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932")},
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "blank between date and time": CLEAN.replace(",", " ").replace("T", " ").replace(" 7 ", " 7 km "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,,,,\n",
    "titles": "Time, depth and magnitude of events\nExport 2024-05-01 12:00\nDate,2024-05-01\n\n" + CLEAN,
    "empty rows": HEADER + "\n" + FIRST + "  \n,,,,,\n" + SECOND + "\n\n",
    "comments": "# made by hand\n# " + HEADER + FIRST + "# checked to here\n" + SECOND,
    "joined files": HEADER + FIRST + "\ufeff" + HEADER + SECOND,
    "newest first": HEADER + SECOND + FIRST,
    "capitals and units": "Origin Time (UTC),LAT [°N],Lon_deg,Depth (km),Mag (ML),REGION\n" + FIRST + SECOND,
    "japanese": "発生日時,緯度,経度,深さ（ｋｍ）,Ｍ,震央地名\n" + FIRST + SECOND,
    "metres": CLEAN.replace("depth", "depth_m").replace(",7,", ",7000,").replace("12.5", '"12,500.0"'),
    "units row": HEADER
    + "UTC,deg,deg,m,,\n"
    + FIRST.replace(",7,", ",7000,")
    + SECOND.replace("12.5", "12500"),
    "units in cells": CLEAN.replace(",7,1.4", ",7 km,M1.4").replace("12.5", "12500m"),
    "minutes": CLEAN.replace("35.25", "35°15.0′N").replace("-140.125", "140°07′30″W"),
    "typography": CLEAN.replace(",-", ",−").replace("1.4", "１．４"),
    "longitude to 360": CLEAN.replace("-140.125", "219.875"),
    "error columns": "depth_error,magType," + HEADER + "99,ml," + FIRST + "99,ml," + SECOND,
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_a_table_as_people_save_it_gives_the_clean_result(name):
    assert rows(AS_SAVED[name]) == EVENTS


def test_a_clean_table_needs_no_note_and_skipped_lines_get_one():
    assert read(CLEAN).notes == ()
    assert "skipped 3 lines above" in notes(AS_SAVED["titles"])
    assert "skipped 1 comment line" in notes(AS_SAVED["comments"])


@pytest.mark.parametrize("top", ["", "a,b,c,d,e,f\n", "My events\n" + HEADER])
def test_columns_name_a_headerless_table_or_replace_its_header(top):
    assert rows(top + FIRST + SECOND, columns=COLUMNS) == EVENTS


def test_an_underscore_skips_a_column():
    assert rows(FIRST, columns=("time", "_", "_", "_", "mag", "_"))[0][1:5] == (None, None, None, 1.4)


def test_a_bad_first_row_is_not_taken_for_a_header():
    assert "line 1" in refusal(FIRST.replace("2024-02-27T03:44:07.3Z", "soon") + SECOND, columns=COLUMNS)
    assert "line 1" in refusal(FIRST.replace(",7,", ",") + SECOND, columns=COLUMNS)


def test_a_header_without_rows_is_an_empty_catalog():
    assert rows(HEADER) == rows(HEADER, columns=COLUMNS) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ["empty"]),
        (" \n", ["empty"]),
        ("Service unavailable\n", ["'Service unavailable'"]),
        ("2018-05-04\t02:10:32.32\t2.23\n", ["no header", "--columns date,time,magnitude"]),
        (FIRST + HEADER + SECOND, ["line 1", "above the header"]),
        (CLEAN + "2024-03-02T00:00:00Z,35.1,14", ["line 4", "3 cells, not 6", "cut short"]),
        (CLEAN.replace("1.4", "1,4"), ["line 2", "7 cells", "quotation marks"]),
        (CLEAN.replace("千", '"千'), ["line 2", "quotation mark"]),
        (CLEAN + "Total,,,19.5,1.2,\n", ["line 4", "'Total'"]),
        (CLEAN.replace("千葉県東方沖", '"two\nlines"').replace("-0.2", "big"), ["line 4", "'big'"]),
        (CLEAN.replace("1.4", "inf"), ["line 2", "'inf'"]),
        (CLEAN.replace("1.4", "1_4"), ["line 2", "'1_4'"]),
        (CLEAN.replace("1.4", "14"), ["line 2", "outside -10 to 10"]),
        (CLEAN.replace(",7,", ",7000,"), ["line 2", "depth_m"]),
        (CLEAN.replace("12.5", "-12.5"), ["line 3", "positive downward"]),
        (CLEAN.replace("depth", "depth (miles)"), ["'miles'"]),
        (CLEAN.replace("latitude,longitude", "longitude,latitude"), ["line 2", "beyond 90"]),
        (CLEAN.replace("35.25", "35°15′E"), ["line 2", "not a latitude"]),
        (CLEAN.replace("35.25", "35°75′N"), ["line 2", "up to 60"]),
        (CLEAN.replace("longitude", "x"), ["no longitude column"]),
        (CLEAN.replace("magnitude", "size"), ["no magnitude column", "'size'", "--columns"]),
        ("time,ML,Mw\n2024-01-01T00:00Z,2.0,2.2\n", ["'ML', 'Mw'", "--columns"]),
    ],
)
def test_a_refusal_names_the_line_the_value_and_the_remedy(text, expected):
    message = refusal(text)
    assert [part for part in expected if part not in message] == [], message


@pytest.mark.parametrize("cell", ["", "-", "NaN", "n/a", "不明", "-999", "9.9"])
def test_an_event_without_a_magnitude_is_kept_and_counted(cell):
    text = CLEAN.replace("1.4", cell)
    assert [row[4] for row in rows(text)] == [None, -0.2]
    assert "1 event without a magnitude" in notes(text)


def test_an_empty_cell_between_tabs_shifts_nothing():
    text = "Date Time\tDepth\tMag\tPlace\n2024-01-01 00:00\t\t2\t5 km N of Ito\n"
    assert [(*row[3:5], row[7]) for row in rows(text)] == [(None, 2, "5 km N of Ito")]


def test_columns_that_may_hold_the_position_are_named_in_a_note():
    assert "ignored 'y', 'x'" in notes(CLEAN.replace("latitude,longitude", "y,x"))


def test_depths_that_may_be_negative_downward_get_a_note():
    assert "check their sign" in notes(HEADER + FIRST.replace(",7,", ",-7,"))


def test_event_types_become_kinds():
    kinds = {
        "earthquake": ["earthquake", "", "null", "not reported", "induced or triggered event", "ke", "odd"],
        "blast": ["quarry_blast", "Quarry Blast", "quarry", "nuclear explosion", "qb", "人工地震"],
        "other": [
            "landslide",
            "ice quake",
            "other event",
            "volcanic eruption",
            "sonic boom",
            "mine collapse",
        ],
        None: ["not existing", "not_existing", "deleted"],
    }
    text = "time,mag,type,place\n" + "".join(
        f"2024-01-01T00:00Z,1,{name},{name}\n" for names in kinds.values() for name in names
    )
    assert {row[7]: row[6] for row in rows(text)} == {
        name: kind for kind, names in kinds.items() if kind for name in names
    }
    assert "left out 3 events" in notes(text)
    assert "1 event of unknown type ('odd')" in notes(text)


def numbers(text):
    table = read_table(text, "sample", TableOptions(), ["value"])
    return read_numbers(table.require("value", ["value"])).tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("value;x\n1,234;a\n", [1.234]),
        ("value\tx\n1,234\t0,5\n", [1.234]),
        ("value;x\n1.234;a\n", [1.234]),
        ("value;x\n1.234;a\n2.500,5;b\n", [1234, 2500.5]),
        ("value;x\n1\xa0234,5;a\n1,5E3;b\n", [1234.5, 1500]),
        ('value,x\n"1,234",a\n"1,234,567.5",b\n', [1234, 1234567.5]),
    ],
)
def test_the_table_shows_what_a_comma_means(text, expected):
    assert numbers(text) == expected


@pytest.mark.parametrize("text", ['value,x\n"1,234",a\n', "value;x\n1.234;0,5\n"])
def test_a_mark_that_could_go_either_way_is_refused(text):
    with pytest.raises(InputError, match=r"line 2.*ambiguous"):
        numbers(text)


def test_the_reader_serves_tables_without_times():
    text = "Station  Lat (S)  Elevation (m)\nAAA  12.5  1200\nBBB  北緯34度30分  30\n"
    table = read_table(text, "sample", TableOptions(), ["station", "lat"])
    assert table.require("station", ["station"]).cells == ["AAA", "BBB"]
    assert read_degrees(table.require("latitude", ["lat"]), "NS").tolist() == [-12.5, 34.5]
    assert read_numbers(table.require("elevation", ["elevation"]), {"km": 1, "m": 1000}).tolist() == [
        1.2,
        0.03,
    ]


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text('0123456789,;.:-"# \t\nTZe\0°<{', max_size=5))
def test_a_damaged_table_is_read_or_refused_but_never_crashes(start, length, inserted):
    try:
        catalog = read(CLEAN[:start] + inserted + CLEAN[start + length :]).records
    except InputError as error:
        assert str(error).startswith("sample")  # noqa: PT017
    else:
        assert len(set(catalog.id)) == len(catalog) <= 2
