"""One made-up earthquake, as agencies' sites, spreadsheets and other programs write it."""

from zoneinfo import ZoneInfo

import pytest

from monitor.formats import TableOptions, read_series
from monitor.formats.tables import PER_DEGREE, PER_KM, read_numbers, read_position, read_table, read_texts
from monitor.times import JST, format_time
from tests.formats.reading import notes, refusal, rows

TIME = "2024-02-29T04:13:07.300Z"
EVENT = (TIME, -35.25, -70.5, 27, 4.9)
ISC = """ISC Bulletin
  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,TYPE  ,MAG
 60000001,ke,ISC      ,2024-02-29,04:13:07.30,-35.2500, -70.5000, 27.0,TRUE  ,ISC      ,mb    , 4.9,XX,MS, 5.1
 60000002,km,ISC      ,2024-02-29,05:00:00.00,-35.0000, -70.0000,  0.0,

STOP
Agencies whose data contributed
"""
EXPORTS = {
    "isc": ISC,
    "two words": "Origin Time  Lat Lon Depth Mag Event ID\n2024/02/29 04:13:07.3 -35.25 -70.5 27 4.9 71\n",
    "f-net": "Origin Time(UT)\tLatitude(°)\tLongitude(°)\tJMA Depth(km)\tJMA Magnitude(Mj)\tMT Depth(km)\n"
    "2024/02/29,04:13:07.30\t-35.25\t-70.5\t27\t4.9\t20\n",
    "minutes": f"time,lat_deg,lat_min,lon_deg,lon_min,depth,mag\n{TIME},-35,15.0,-70,30,27,4.9\n",
    "sides": f"time,lat,min,sec,NS,lon,min,sec,EW,depth,mag\n{TIME},35,15,0,S,70,29,60,W,27,4.9\n",
    "japanese minutes": f"日時,緯度(度),緯度(分),経度(度),経度(分),深さ,M\n{TIME},-35,15,-70,30,27,4.9\n",
    "south and west": f"日時,南緯,西経,深さ,ﾏｸﾞﾆﾁｭｰﾄﾞ\n{TIME},35.25,70.5,27,4.9\n".encode("cp932"),
    "unit column": f"time,lat,lon,depth,depth_unit,mag\n{TIME},-35.25,-70.5,27000,m,4.9\n",
    "unit in the heading": f"Depths are in metres\ntime,lat,lon,depth,mag\n{TIME},-35.25,-70.5,27000,4.9\n",
    "wide commas": f"日時，緯度，経度，深さ，Ｍ\n{TIME}，－３５．２５，-70.5，27，4.9\n",
    "wrapped titles": f'time,lat,lon,"Depth\n(m)","Mag\n(ML)"\n{TIME},-35.25,-70.5,27000,4.9\n',
    "units after an empty row": f"time,lat,lon,depth,mag\n,,,,\n,deg,deg,m,\n{TIME},-35.25,-70.5,27000,4.9\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_the_event(name):
    assert rows(EXPORTS[name])[0][:5] == EVENT


def test_the_isc_lists_blasts_and_events_without_a_magnitude():
    assert rows(ISC)[1][4:7] == (None, "60000002", "blast")
    assert "line 4" in refusal(ISC.partition(",-35.0000")[0])


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("日時", "2024年2月29日(木) 13時13分07.3秒頃"),
        ("日時", "2024/2/29 午後 1:13:07.3"),
        ("日付,時刻", "令和6年2月29日,13:13:07.3"),
        ("日付,時刻", "R6.2.29,13:13:07.3"),
        ("time", '"Thursday, February 29, 2024 at 1:13:07.3 p.m."'),
        ("time", "'2024-02-29 13:13:07.3"),
        ("date,time,AM/PM", "2024-02-29,1:13:07.3,PM"),
        ("time,net", "2024-02-29 13:13:07.3,AM"),
        ("time,tz", "2024-02-29 04:13:07.3,UTC"),
        ("time,utc_offset", "2024-02-29 01:13:07.3,-03:00"),
        ("time,utc_offset", "2024-02-29 01:13:07.3-03:00,-03:00"),
        ("year,month,day,hours,minutes,seconds", "2024,2,29,13,13,7.3"),
        ("date,time,seconds", "2024-02-29,13:13,7.3"),
        ("年,月,日,時,分,秒", "2024年,2月,29日,13時,13分,7.3秒"),
        ("y,m,d,h,min,sec,msec", "2024,2,29,13,13,7,300"),
    ],
)
def test_spellings_of_a_time(titles, cells):
    assert rows(f"{titles},mag\n{cells},4.9\n", timezone=JST)[0][0] == TIME
    # Without a header, the first row must not be taken for one.
    assert rows(f"{cells},M4.9\n", timezone=JST, columns=(*titles.split(","), "mag"))[0][0] == TIME


@pytest.mark.parametrize(
    "top",
    ["time (PST),mag,x", "Times: America/Los_Angeles\ntime,mag,x", "time,mag,tz", "time,mag,utc_offset"],
)
def test_a_zone_that_is_only_hinted_at_is_asked_for(top):
    text = f"{top}\n2024-02-28 20:13:07.3,4.9,8\n"
    assert "--timezone" in refusal(text)
    assert rows(text, timezone=ZoneInfo("America/Los_Angeles"))[0][0] == TIME


def test_zmap_has_decimal_years_that_may_be_rounded_up():
    text = "-70.5 -35.25 2024.162 2 29 4.9 27 4 13 7.3\n-70.5 -35.25 2025.000 12 31 2 27 23 50 0\n"
    columns = refusal(text).partition("--columns ")[2].split()[0].split(",")
    first, second = rows(text, columns=tuple(columns))
    assert (first[:5], second[0]) == (EVENT, "2024-12-31T23:50:00Z")


def test_what_a_spreadsheet_damages():
    ids = "time,mag,id\n2024-02-29T00:00:00Z,4.9,2.02402E+13\n2024-02-29T00:00:10Z,3,2.02402E+13\n"
    assert len(rows(ids)) == 2
    assert "a spreadsheet rounded" in notes(ids)
    zeros = "date,time,mag\n20240229,1307,1\n20240229,101307,1\n"
    assert [row[0][11:] for row in rows(zeros)] == ["00:13:07Z", "10:13:07Z"]
    for cell in ("13:07.3", "########"):
        assert "cut short by a spreadsheet" in refusal(f"time,mag\n{cell},4.9\n")
    assert "after 'lat' has no title" in refusal(f"time,lat,,lon,,mag\n{TIME},35,15,70,30,4.9\n")


def test_a_magnitude_type_after_the_longitude_is_not_its_side():
    assert rows(f"time,lat,lon,magtype,mag\n{TIME},35,70.5,w,4.9\n")[0][2] == 70.5


def test_jma_weather_downloads_are_in_jst_and_their_flags_are_not_values():
    text = (
        "ダウンロードした時刻：2024/05/01 12:00:00\n\n,網代,網代,網代\n"
        "年月日時,降水量(mm),降水量(mm),降水量(mm)\n"
        ",,,\n,,品質情報,均質番号\n2024/2/1 9:00:00,0.5,8,1\n2024/2/1 10:00:00,,1,1\n"
    )
    series = read_series(text.encode("cp932"), "rain").records
    assert (format_time(series.time_us[0]), series.value.tolist()) == ("2024-02-01T00:00:00Z", [0.5])


def test_a_table_of_names_angles_and_lengths_needs_no_time():
    text = "Patches\nPatch;Lat;Lon;Dip (°);Length (m)\n007;35,5;190;45°;1500\nNA;-1;2;7,5;2 km\n"
    table = read_table(text, "sample", TableOptions(), ["patch", "dip"])
    assert read_texts(table.require("patch", ["patch"])).tolist() == ["007", "NA"]
    assert [angles.tolist() for angles in read_position(table)] == [[35.5, -1], [-170, 2]]
    assert read_numbers(table.require("dip", ["dip"]), PER_DEGREE).tolist() == [45, 7.5]
    assert read_numbers(table.require("length", ["length"]), PER_KM).tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("cells", "kept"), [((2, -9999, 3), [2, 3]), ((-998, -999, -1000), [-998, -999, -1000])]
)
def test_a_placeholder_is_no_sample_unless_the_record_passes_through_it(cells, kept):
    text = "time,value\n" + "".join(f"2024-01-0{day}T00:00Z,{cell}\n" for day, cell in enumerate(cells, 1))
    assert read_series(text.encode(), "rate").records.value.tolist() == kept
