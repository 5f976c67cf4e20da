import json
from pathlib import Path

from tests.cli.commands import write_events
from tests.formats.reading import read


def test_files_merge_in_time_order_and_in_utc(cli):
    Path("a.csv").write_text("time,lat,lon,depth,mag,id\n2024-03-01T09:00:00+09:00,35.3,140.5,20,2.5,a\n")
    Path("b.csv").write_text("time,lat,lon,depth,mag,id\n2024-02-29 11:13:00,35.4,140.6,,4.9,b\n")
    printed = cli("catalog a.csv b.csv --timezone Asia/Tokyo")
    assert [line.split(",")[:6] for line in printed.out.splitlines()] == [
        ["time", "latitude", "longitude", "depth_km", "magnitude", "id"],
        ["2024-02-29T02:13:00Z", "35.4", "140.6", "", "4.9", "b"],
        ["2024-03-01T00:00:00Z", "35.3", "140.5", "20.0", "2.5", "a"],
    ]


def test_a_time_without_an_offset_is_utc_with_a_note(cli):
    Path("a.csv").write_text("time,magnitude\n2024-02-29 11:13:00,4.9\n")
    printed = cli("catalog a.csv")
    assert printed.rows[0]["time"] == "2024-02-29T11:13:00Z"
    assert "--timezone" in printed.err


def test_a_real_list_keeps_every_row_and_reads_back(cli, shared_data):
    source = shared_data / "catalogs" / "jma_daily_japan_2023-05-05_revised.csv"
    first = cli("catalog", source)
    assert len(first.rows) == len(source.read_text(encoding="utf-8").splitlines()) - 1
    Path("again.csv").write_text(first.out, encoding="utf-8")
    assert cli("catalog again.csv").out == first.out


def test_a_header_alone_is_an_empty_catalog(cli):
    write_events("none.csv", [])
    assert cli("catalog none.csv").rows == []


def test_columns_can_be_given_for_one_file(cli):
    Path("a.csv").write_text("time,mag\n2024-03-01T00:00Z,2.5\n")
    Path("b.txt").write_text("4.9 2024-02-29T00:00Z\n")
    assert cli("catalog a.csv b.txt --columns ./b.txt=mag,time").column("magnitude").tolist() == [4.9, 2.5]
    assert "c.txt does not exist" in cli("catalog a.csv b.txt --columns c.txt=mag,time").err


def test_a_headerless_driver_is_told_how_to_name_its_columns(cli):
    write_events("a.csv", [0.5, 1.5])
    Path("d.txt").write_text("2020-01-01T12:00Z -1\n2020-01-02T12:00Z -2\n")
    command = "etas fit a.csv --m-min 2 --from 2020-01-01 --to 2020-01-03 --driver d.txt"
    refused = cli(command).err
    assert "--columns time,value" in refused
    assert "--columns d.txt=NAMES" in refused
    assert "d.txt has no value above zero" in cli(command, "--columns d.txt=time,value").err


def test_place_names_stay_text_and_read_back(cli):
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", "＝1"]
    places = ['<b>"a", b</b>', "a\n#EventID|Time|b", "a\n2024  1  9 00:05 51.3  35°50.6'N", *formulas]
    features = [
        {"properties": {"time": f"2024-01-{day:02}T00:00Z", "mag": 1, "place": place}}
        for day, place in enumerate(places, 1)
    ]
    Path("a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    first = cli("catalog a.json")
    assert [row["place"] for row in first.rows] == [*places[:3], *("'" + each for each in formulas)]
    assert read(first.out).records.place.tolist() == places
