"""Every real catalog and reply through `catalog`, against the counts that their SOURCES.md give."""

from collections import Counter
from fnmatch import fnmatch

import pytest

from monitor.feeds import FeedError
from tests.support.feed_store import FeedStore, jst
from tests.support.jma_server import JmaServer

FELT = {"felt report": 1}
# By the first pattern that fits: the number of earthquakes or of each kind, or the reason to decline.
EXPECTED = {
    "jma_daily_boso_*": 26_118,
    "jma_daily_izu_*": 8_550,
    "jma_daily_noto_*": 131_501,
    "jma_daily_tokara_*": 7_609,
    "jma_daily_japan_2024-*": 1_522,
    "jma_daily_japan_*_first.csv": 1_530,
    "jma_daily_japan_*_revised.csv": 2_266,
    "jma_felt_izu_*": 3_201,
    "jma_felt_boso_*": 3_911,
    "jma_felt_tokushima_*": 520,
    "jma_felt_kumamoto_*": 5_923,
    "jma_hypo96_records.txt": 23,
    "jma_m2.5_shallow_*": "--columns lon,lat,year,month,day,mag,depth,hour,minute,second",
    "usgs_*_2018.txt.gz": "--columns date,time,magnitude",
    "usgs_hawaii_2018-05.geojson.gz": 752,
    "emsc_json_2026.json": 11,
    "emsc_quakeml_2012.xml": 3,
    "geonet_quakesearch_geojson.json": 1,
    "ingv_geojson.json": 1,
    "ingv_quakeml.xml": 1,  # its second event has no origin time
    "iris_quakeml_2012.xml": 2,
    "iris_text.txt": 2,
    "sed_seiscomp_quakeml.xml": 4,
    "seiscomp_text.txt": {"earthquake": 4, "other": 1},
    "usgs_all_day_2019.csv": {"earthquake": 355, "blast": 3},
    "usgs_count.json": "count of events",
    "usgs_geojson_2018.json": 3,
    "usgs_geojson_empty.json": {},
    "usgs_geojson_tiny_magnitudes.json.gz": 109,
    "usgs_quakeml_2014.xml": {"blast": 2},
    "list_2024-01-03.json.gz": {"felt report": 496},  # of 505 ids, 9 never get a hypocentre
    "eqvol_*": "Atom feed",
    "*_VXSE51_*": {},  # intensity only
    "*_VXSE56.xml": "no hypocentre",
    "*_VXSE60.xml": "no hypocentre",
    "32-35_01_02_*": {},  # a drill
    "32-35_06_06_*": {},  # this and the next two cancel
    "32-35_06_10_*": {},
    "32-39_05_12_*": {},
    "20231120170318_*": {"other": 1},  # an eruption
    "*_VXSE5[23k]*": FELT,
    "*_VXSE61*": FELT,
}


def test_every_file_is_read_or_declined_with_the_reason(cli, shared_data):
    paths = [*shared_data.glob("catalogs/*"), *shared_data.glob("feeds/*/*")]
    used = set()
    for path in (path for path in paths if path.suffix != ".md"):
        pattern = next((pattern for pattern in EXPECTED if fnmatch(path.name, pattern)), None)
        assert pattern, f"say what {path.name} should give"
        used.add(pattern)
        expected, printed = EXPECTED[pattern], cli("catalog", path)
        if isinstance(expected, str):
            assert (printed.code, printed.out) == (2, ""), path.name
            assert expected in printed.err
            continue
        rows = printed.rows
        kinds = {"earthquake": expected} if isinstance(expected, int) else expected
        assert Counter(row["kind"] for row in rows) == kinds, path.name
        assert len({row["id"] for row in rows}) == len(rows), path.name
    assert used == EXPECTED.keys()


@pytest.mark.parametrize(("name", "count"), [("kilauea_summit", 29_393), ("hawaii_island", 32_873)])
def test_the_suggested_columns_read_a_headerless_file(cli, shared_data, name, count):
    printed = cli("catalog --columns date,time,magnitude", shared_data / f"catalogs/usgs_{name}_2018.txt.gz")
    assert printed.out.count("\n") == 1 + count


@pytest.mark.parametrize(
    ("patterns", "depths"),
    [
        (["32-35_06_01_*", "32-35_06_09_*"], ["8.0"]),
        (["32-35_06_01_*", "32-35_06_09_*", "32-35_06_10_*"], ["10.0"]),
        (["32-35_06_01_*", "32-35_06_06_*"], []),
        (["32-39_05_04_*", "32-39_05_12_*", "32-35_01_02_*", "32-35_07_09_*"], ["23.0"]),
        (["20260728*"], ["16.0"]),
    ],
    ids=["refined", "refinement cancelled", "cancelled", "among others", "json"],
)
def test_reports_in_several_files_act_in_order_of_issue(cli, shared_data, patterns, depths):
    paths = sorted(path for pattern in patterns for path in shared_data.glob(f"feeds/jma_*/{pattern}"))
    for given in (paths, paths[::-1]):
        assert [row["depth_km"] for row in cli("catalog", *given).rows] == depths


def test_reports_merge_with_other_catalogs(cli, shared_data):
    feeds = shared_data / "feeds"
    printed = cli("catalog", *feeds.glob("jma_xml/32-35_06_0[16]_*"), feeds / "fdsn/iris_text.txt")
    assert [row["kind"] for row in printed.rows] == ["earthquake"] * 2
    assert "1 event whose report was cancelled" in printed.err


@pytest.mark.parametrize("pattern", ["32-35_01_02_*", "32-35_06_06_*", "20231120170318_*", "33_12_01_*"])
def test_a_drill_cancellation_eruption_or_giant_gives_a_feed_no_rate_and_no_coverage(shared_data, pattern):
    [path] = shared_data.glob(f"feeds/jma_xml/{pattern}")
    since_us, now_us = jst("2023-11-20"), jst("2023-11-20T20:00")
    with JmaServer() as server:
        server.same_day["2023-11-20"] = path.read_bytes()
        server.set_time(now_us)
        store = FeedStore(server.settings, since_us)
        with pytest.raises(FeedError, match="felt reports, not a catalog"):
            store.poll(now_us)
    assert (len(store.events), store.coverage) == (0, [])

    store = FeedStore({"kind": "file", "path": str(path)}, since_us)
    store.poll(now_us)
    assert not store.events.counts_in_rate(-10).any()
    assert store.coverage == []
