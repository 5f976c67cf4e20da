from pathlib import Path

from tests.cli.commands import write_events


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
