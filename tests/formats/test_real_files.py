"""Real catalogs and replies, against their publishers' counts, known earthquakes and other readers."""

import csv
import gzip
import warnings
from collections import Counter
from datetime import datetime

import numpy as np
import pytest

from monitor.formats import merge_catalogs, read_series
from tests.formats.reading import notes, plain, read, refusal, rows

COUNTS = {
    "driven/axial2015_events.csv.gz": 21_683,
    "driven/basel2006_events.csv": 1_091,
    "etas/earthquakenpp_sanjac.csv.gz": 21_291,
}
KNOWN_EVENTS = [
    ("catalogs/jma_hypo96_records.txt", ("2011-03-11T05:46:18.120Z", 38.1035, 142.861, 23.74, 9.0)),
    ("catalogs/jma_hypo96_records.txt", ("2023-01-09T17:47:35.040Z", -7.05867, 130.009, 105, 7.1)),
    ("catalogs/jma_hypo96_records.txt", ("1923-09-01T03:03:00Z", 35.1, 139.5, 0, 7.3)),
    ("catalogs/jma_felt_kumamoto_1980-2024.csv", ("2016-04-14T12:26:34.400Z", 32.74167, 130.80833, 11, 6.5)),
    ("catalogs/usgs_hawaii_2018-05.geojson.gz", ("2018-05-04T22:32:54.370Z", 19.3127, -154.9975, 2.06, 6.9)),
    ("feeds/fdsn/iris_quakeml_2012.xml", ("2011-03-11T05:46:24.120Z", 38.297, 142.373, 29, 9.1)),
    ("feeds/fdsn/iris_text.txt", ("2010-02-27T06:35:14Z", -35.98, -73.15, 23.2, 8.8)),
    ("feeds/fdsn/ingv_geojson.json", ("2009-04-06T01:32:40.400Z", 42.342, 13.38, 8.3, 6.1)),
    ("feeds/fdsn/ingv_quakeml.xml", ("2022-03-01T22:53:55.680Z", 42.5218, 13.3833, 14.5, 2.6)),
    ("feeds/fdsn/usgs_geojson_2018.json", ("2018-01-18T05:56:04.960Z", 34.0805, -117.3015, 14.29, 1.19)),
    ("feeds/jma_bosai/list_2024-01-03.json.gz", ("2024-01-01T07:10:00Z", 37.495, 137.27, 16, 7.6)),
    ("feeds/jma_xml/32-35_06_09_100915_VXSE61.xml", ("2008-06-13T23:43:00Z", 39.02833, 140.88, 8, 7.2)),
    ("feeds/jma_xml/32-39_05_04_100831_VXSE53.xml", ("2010-02-27T06:34:00Z", -36.1, -72.6, None, 8.6)),
    ("feeds/jma_xml/32-39_05_01_100831_VXSE53_2.xml", ("2010-02-27T06:34:00Z", None, None, None, 8.5)),
    (
        "feeds/jma_bosai/20260728203023_20260728162718_VXSE61_0.json",
        ("2026-07-28T07:27:00Z", 32.625, 130.67833, 16, 7.1),
    ),
]
DECLINED = {
    "driven/axial2015_hourly.csv": "no magnitude column",
    "etas/sapp_main2003JUL26.csv": "'time_days'",
}


@pytest.fixture
def load(shared_data):
    return lambda name: (shared_data / name).read_bytes()


@pytest.mark.parametrize(("name", "count"), COUNTS.items())
def test_every_event_is_read_once_and_in_order(load, name, count):
    catalog = read(load(name)).records
    assert len(catalog) == len(set(catalog.id) - {""}) == count
    assert (np.diff(catalog.time_us) >= 0).all()


@pytest.mark.parametrize(("name", "event"), KNOWN_EVENTS)
def test_known_earthquakes(load, name, event):
    assert event in [row[:5] for row in rows(load(name))]


@pytest.mark.parametrize(("name", "reason"), DECLINED.items())
def test_what_is_no_catalog_is_declined_with_the_reason(load, name, reason):
    assert reason in refusal(load(name))


def test_boso_agrees_with_the_standard_library(load):
    data = load("catalogs/jma_daily_boso_2021-2025.csv")
    expected = Counter(
        (
            round(datetime.fromisoformat(time).timestamp() * 1e6),
            *(float(cell) if cell else None for cell in cells),
        )
        for time, *cells, _ in list(csv.reader(data.decode().splitlines()))[1:]
    )
    events = read(data).records
    assert (
        Counter(tuple(None if cell != cell else cell for cell in event[:5]) for event in events) == expected
    )


def test_the_intensity_database_agrees_with_the_daily_list_on_the_boso_swarm(load):
    felt, daily = (
        read(load(f"catalogs/jma_{name}.csv"))
        for name in ("felt_boso_1980-2024", "daily_japan_2024-02-29_03-01")
    )
    largest = max(
        (row for row in plain(felt.records) if row[0].startswith("2024-02-29")), key=lambda row: row[4]
    )
    assert largest in plain(daily.records)
    assert "felt events only" in " ".join(felt.notes)


@pytest.mark.parametrize("name", ["sed_seiscomp_quakeml.xml", "emsc_quakeml_2012.xml"])
def test_quakeml_agrees_with_obspy(shared_data, name):
    path = shared_data / "feeds/fdsn" / name
    with warnings.catch_warnings(action="ignore"):
        events = pytest.importorskip("obspy").read_events(path, "QUAKEML")
    expected = []
    for event in events:
        origin, magnitude = event.preferred_origin(), event.preferred_magnitude()
        size = magnitude.mag if magnitude else np.nan
        expected.append((origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000, size))
    found = [(event.time_us / 1e6, *event[1:5]) for event in read(path.read_bytes()).records]
    np.testing.assert_allclose(found, sorted(expected), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "kinds", "note"),
    [
        ("fdsn/usgs_all_day_2019.csv", {"earthquake": 355, "blast": 3}, ""),
        ("fdsn/usgs_quakeml_2014.xml", {"blast": 2}, ""),
        ("fdsn/seiscomp_text.txt", {"earthquake": 4, "other": 1}, ""),
        ("jma_xml/20231120170318_06797589_VXSE53.xml", {"other": 1}, "eruption"),
        ("jma_xml/32-39_11_05_120615_VXSE53.xml.gz", {"felt report": 1}, "over M8"),
        ("jma_xml/32-35_01_02_100514_VXSE52.xml", {}, "1 drill"),
        ("jma_xml/32-35_06_06_100915_VXSE53.xml", {}, "cancelled"),
        ("jma_xml/20260818221220_0_VXSE51_010000.xml", {}, "without a hypocentre"),
    ],
)
def test_what_is_no_ordinary_earthquake(load, name, kinds, note):
    assert Counter(read(load(f"feeds/{name}")).records.kind) == kinds
    assert note in notes(load(f"feeds/{name}"))


def test_headerless_catalogs_read_with_columns(load):
    columns = ("lon", "lat", "year", "month", "day", "mag", "depth", "hour (JST)", "minute", "second")
    data = load("catalogs/jma_m2.5_shallow_2000-2013.txt.gz")
    catalog = read(data, columns=columns).records
    expected = np.loadtxt(gzip.decompress(data).splitlines())
    assert sorted(catalog.magnitude) == sorted(expected[:, 5])
    assert plain(catalog[:1])[0][:5] == ("1999-12-31T17:02:40.800Z", 31.7163, 128.8847, 5.01, 2.5)


def test_a_revised_day_replaces_nearly_all_of_its_first_version(load):
    first, revised = (
        read(load(f"catalogs/jma_daily_japan_2023-05-05_{version}.csv")).records
        for version in ("first", "revised")
    )
    merged = Counter(row[:5] for row in plain(merge_catalogs([first, revised])))
    assert merged >= Counter(row[:5] for row in plain(revised))
    assert merged.total() - len(revised) < 0.02 * len(first)


def test_the_basel_injection_adds_up_to_its_published_volume(load):
    series = read_series(load("driven/basel2006_injection.csv.gz"), "basel").records
    assert len(series) == 41_471
    assert series.value[1:] @ np.diff(series.time_us) / 60e6 == pytest.approx(11_530, abs=10)


def test_a_named_column_with_gaps(load):
    assert len(read_series(load("driven/axial2015_hourly.csv"), "axial", "cc_uplift_m").records) == 2_208 - 49
