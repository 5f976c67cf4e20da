import json
from pathlib import Path

import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import read_catalog, read_picks, read_stations
from monitor.records import Catalog, Document, Event, Pick, Picks
from monitor.times import SECOND_US, parse_time
from tests.support.fdsn_server import quakeml

ORIGIN_US = parse_time("2020-01-02T03:05")
PHA = "# 2020 1 2 3 4 60.00 35.0 139.0 9.8 1.4 0.1 0.5 0.02 77\nAAA 2.5 -1.0 P\nAAA 4.0 0.5 S\n"
T = "2020-01-02T03:05:0"
LONG = f"event,station,phase,time,weight\n77,AAA,Pg,{T}2.5Z,1\n77,AAA,s,{T}4Z,0.5\n"
PICKS = Picks.from_rows(
    [
        Pick("77", "AAA", "P", ORIGIN_US + 2_500_000, "XX", "00", "HHZ", 1.0, -1.0),
        Pick("77", "AAA", "S", ORIGIN_US + 4 * SECOND_US, "XX", "00", "HHN", 0.5),
    ]
)
EVENTS = Catalog.from_events([Event(ORIGIN_US, 35.0, 139.0, 9.8, 1.4, "77")])
QUAKEML = quakeml(EVENTS, picks=PICKS)


def _channel(start, end, gain):
    return (
        f'<Channel code="HHZ" locationCode="--" startDate="{start}T00:00:00" endDate="{end}T00:00:00">'
        "<Depth>50</Depth><Dip>-90</Dip><Response><InstrumentSensitivity>"
        f"<Value>{gain}</Value><InputUnits><Name>m/s</Name></InputUnits></InstrumentSensitivity></Response></Channel>"
    )


STATIONXML = (
    '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="XX"><Station code="AAA">'
    "<Latitude>35</Latitude><Longitude>139</Longitude><Elevation>120</Elevation>"
    f"{_channel('2010-01-01', '2015-01-01', 100)}{_channel('2015-01-01', '2599-12-31', 1200)}"
    "</Station></Network></FDSNStationXML>"
)


def picked(text):
    return read_picks(text.encode(), "given").records


def stations(text):
    return read_stations(text.encode(), "given").records


@pytest.mark.parametrize(
    ("text", "has_origin"),
    [
        (PHA, True),
        (QUAKEML, True),
        (LONG, False),
        (f"id,station,type,timestamp,weight_code\n77,XX.AAA,P,{T}2.5Z,0\n77,XX.AAA,S,{T}4Z,2\n", False),
        (f"event,id,p_time,s_time,s_weight\n77,XX.AAA..HHZ,{T}2.5Z,{T}4Z,0.5\n77,XX.BBB..HHZ,,,\n", False),
        (
            "event,sta,date,P,S,weight\n77,AAA,2020-01-02,03:05:02.5,,1\n77,AAA,2020-01-02,,03:05:04,.5\n",
            False,
        ),
        (
            "event_id,time,lat,lon,depth,mag,station,phase,travel_time,weight\n"
            f"77,{T}0Z,35,139,9.8,1.4,AAA,P,2.5,1\n77,{T}0Z,35,139,9.8,1.4,AAA,S,4,0.5\n",
            True,
        ),
    ],
)
def test_every_format_gives_the_same_picks(text, has_origin):
    events, picks = picked(text)
    assert [(*each[:4], each.weight) for each in picks] == [(*each[:4], each.weight) for each in PICKS]
    assert list(events) == list(EVENTS) * has_origin


def test_a_phase_file_is_a_catalog():
    assert list(read_catalog(PHA.encode(), "given").records) == list(EVENTS)


def test_quakeml_and_documents_keep_codes_and_polarities():
    stray = f'<pick publicID="other"><time><value>{T}9Z</value></time><waveformID stationCode="B"/>'
    events, picks = picked(QUAKEML.replace("</event>", f"{stray}<phaseHint>P</phaseHint></pick></event>"))
    stored = json.loads(json.dumps(picks.to_documents(events), allow_nan=False))
    assert repr(list(Picks.from_documents(map(Document._make, stored)))) == repr(list(PICKS))


@pytest.mark.parametrize(
    ("cells", "motions"), [("U D -", [1, -1, 0]), ("+ - ?", [1, -1, 0]), ("-0.5 1", [-0.5, 1])]
)
def test_first_motions(cells, motions):
    text = "station,phase,time,polarity\n" + "".join(f"A,P,{T}1Z,{cell}\n" for cell in cells.split())
    assert picked(text).picks.polarity.tolist() == motions


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (picked, PHA + "BBB 2.5\n", "line 4"),
        (picked, PHA + "BBB nan 1 P\n", "line 4.*not a time"),
        (picked, PHA * 2, "line 4: id '77'"),
        (picked, LONG.replace(",1\n", ",0\n").replace("0.5\n", "3\n"), "HYPO71"),
        (picked, "event,station,phase,travel_time\n1,A,P,2\n", "no origin_time column"),
        (picked, LONG.replace("AAA", "", 1), "line 2: station"),
        (stations, "AAA 35.0 139.0\nBBB 35.0\n", "line 2"),
        (stations, "station,lat,lon\nA,139,35\n", "line 2"),
        (stations, "station,lat,lon\nA,35,139\nB,,\n", "line 3: the station has no position"),
        (stations, '<!DOCTYPE a [<!ENTITY a "b">]>' + STATIONXML, "entities"),
        (stations, STATIONXML.replace("<Depth>", "<a>" * 70), "nested"),
    ],
)
def test_bad_input_is_named(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        STATIONXML,
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Dip|Scale|ScaleUnits|StartTime|EndTime\n"
        "XX|AAA||HHZ|35|139|120|50|-90|100|M/S|2010-01-01T00:00:00|2015-01-01T00:00:00\n"
        "XX|AAA||HHZ|35|139|120|50|-90|1200|M/S|2015-01-01T00:00:00|\n",
    ],
)
def test_a_channel_has_the_gain_of_its_epoch(text):
    found, change_us = stations(text), parse_time("2015-01-01")
    before, after = (found.find("XX", "AAA", "", "HHZ", change_us + offset) for offset in (-1, 0))
    assert (before.sensitivity, after.sensitivity, after.input_unit, after.dip) == (100, 1200, "M/S", -90)
    assert found.find("XX", "AAA", "", "HHZ", 0) is None
    assert found.find("YY", "AAA") is None
    other = found.find("", "XXAAA", "", "HHN", change_us)
    assert other[1:5] == (35, 139, 120, 50)
    assert other.sensitivity != other.sensitivity


def test_a_name_that_two_networks_share_needs_its_network():
    found = stations("network,station,lat,lon,elevation_km\nXX,A,35,139,0.12\nYY,A,10,20,0\n")
    assert found.find("", "A") is None
    assert found.find("XX", "A").elevation_m == 120


@settings(max_examples=100)
@given(st.sampled_from([(picked, PHA), (picked, LONG), (picked, QUAKEML), (stations, STATIONXML)]), st.data())
def test_damage_gives_a_reading_or_a_message(case, data):
    read, text = case
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text("0123456789-.,#e \n<x", max_size=4))
    try:
        found = read(text[:start] + patch + text[start + data.draw(st.integers(0, 9)) :])
    except InputError:
        return
    assert all(each.station for each in getattr(found, "picks", found))


def test_real_phase_and_station_files(shared_data):
    folder = shared_data / "relocation/calaveras"
    events, picks = read_picks((folder / "Calaveras.pha.gz").read_bytes(), "pha").records
    assert (len(events), (picks.phase == "P").sum(), (picks.phase == "S").sum()) == (308, 13_568, 201)
    found = read_stations((folder / "station.dat").read_bytes(), "dat").records
    assert found.find("NC", "JNA")[1:3] == (37.176998, -121.844666)


def test_obspy_agrees_on_its_own_stationxml():
    path = Path(obspy.__file__).parent / "core/data/BW_GR_misc.xml"
    found = read_stations(path.read_bytes(), path.name).records
    theirs = [
        (
            station.code,
            each.code,
            each.start_date.ns // 1000,
            each.dip,
            each.response.instrument_sensitivity.value,
        )
        for network in obspy.read_inventory(path, "STATIONXML")
        for station in network
        for each in station
    ]
    assert [
        (each.station, each.channel, each.start_us, each.dip, each.sensitivity) for each in found
    ] == theirs


def test_real_wide_table(shared_data):
    first = next(iter(read_picks((shared_data / "spectra/picks.csv").read_bytes(), "csv").records.picks))
    assert (first.event_id, first.seed_id, first.sensitivity) == ("30227076", "BP.EADB..DP1", 5.6122e10)
    assert first.time_us == parse_time("2003-10-20T11:25:49.337994")
