import json

import pytest

from monitor.times import JST
from tests.formats.reading import notes, read, refusal, rows

TEXT_HEADER = "#EventID | Time | Latitude | Longitude | Depth/km | MagType | Magnitude | EventLocationName\n"
TEXT = TEXT_HEADER + 'xx12|2024-02-29T02:13:00.25|35.3|140.5|27.5|ML|4.5|"Off" Boso, Japan\n'
EVENT = ("2024-02-29T02:13:00.250Z", 35.3, 140.5, 27.5, 4.5, "xx12", "earthquake", '"Off" Boso, Japan')


def origin(name, time="2024-02-29T02:13:00.25", depth=27500):
    values = {"time": time, "latitude": 35.3, "longitude": 140.5, "depth": depth}
    fields = "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in values.items())
    return f'<origin publicID="{name}">{fields}</origin>'


def magnitude(name, value):
    return f'<magnitude publicID="{name}"><mag><value>{value}</value></mag><type>ML</type></magnitude>'


def quakeml(*bodies):
    events = "".join(
        f'<event publicID="smi:example.org/query?eventid=xx{number}&amp;format=xml">{body}</event>'
        for number, body in enumerate(bodies, 12)
    )
    return (
        '<?xml version="1.0"?>\n<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" '
        f'xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>{events}</eventParameters></q:quakeml>'
    )


def geojson(properties, coordinates=(140.5, 35.3, 27.5), **feature):
    geometry = {"type": "Point", "coordinates": coordinates}
    features = [{"type": "Feature", "geometry": geometry, "properties": properties, **feature}]
    return json.dumps({"type": "FeatureCollection", "features": features})


QUAKEML = quakeml(
    origin("o1", "2024-02-29T02:13:09", 5000)
    + origin("o2")
    + magnitude("m1", 3.9)
    + magnitude("m2", 4.5)
    + "<preferredOriginID>o2</preferredOriginID><preferredMagnitudeID>\n m2 </preferredMagnitudeID>"
    + '<description><type>region name</type><text>"Off" Boso, Japan</text></description>'
)
USGS = geojson({"time": 1709172780250, "mag": 4.5, "place": EVENT[7], "ids": ",xx12,"}, id="xx12")
EMSC = geojson(
    {"time": "2024-02-29T02:13:00.25", "depth": 27.5, "mag": 4.5, "unid": "xx12", "flynn_region": EVENT[7]},
    (140.5, 35.3, -27.5),
)


@pytest.mark.parametrize(
    ("reply", "name"), [(TEXT, "fdsn-text"), (QUAKEML, "quakeml"), (USGS, "geojson"), (EMSC, "geojson")]
)
def test_every_format_gives_the_same_event_whatever_the_zone_option(reply, name):
    assert rows(reply, timezone=JST) == [EVENT]
    assert (read(reply).format, read(reply).notes) == (name, ())


@pytest.mark.parametrize("reply", [TEXT_HEADER, quakeml(), '{"type": "FeatureCollection", "features": []}'])
def test_a_reply_without_events_is_an_empty_catalog(reply):
    assert rows(reply) == []


@pytest.mark.parametrize("reply", [QUAKEML, USGS], ids=["quakeml", "geojson"])
def test_a_document_cut_anywhere_is_refused(reply):
    for length in range(len(reply)):
        assert refusal(reply[:length])


def test_text_that_was_cut_is_refused_or_noted():
    assert "line 2" in refusal(TEXT[: TEXT.index("4.5") + 1])
    assert "cut short" in notes(TEXT[:-4])


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (
            TEXT + "Error 413: Request Entity Too Large\n\nUsage details\n",
            "line 3: the server reported 'Error 413",
        ),
        ("Error 400: Bad Request\n\nUnknown parameter: start time\n", "'Error 400: Bad Request'"),
        (TEXT + "<html><body>Gateway timeout</body></html>\n", "line 3"),
        ("<!DOCTYPE html>\n<html><head><title>503 Busy</title></head><pre>later</pre></html>", "'503 Busy'"),
        (QUAKEML + "\nError 413: too large", "line 4: the XML is broken"),
        ('{"error": "overloaded"}', "overloaded"),
        ('{"type": "FeatureCollection", "metadata": {"status": 500}, "features": []}', "status 500"),
        ('{"type": "FeatureCollection"}', "`features`"),
        ('{"type": "FeatureCollection", "features": [3]}', "feature 1"),
        (USGS.replace("Point", "Polygon"), "not a point"),
        (geojson({"time": 1709172780, "mag": 1}), "bare number"),
        (QUAKEML.replace("4.5", "big"), "event 'xx12': magnitude 'big'"),
        (quakeml(magnitude("m", 2)), "origin time"),
        ('<!DOCTYPE q [<!ENTITY a "b">]>' + QUAKEML.partition("\n")[2], "entities"),
        (quakeml("<a>" * 70 + "</a>" * 70), "nested more than 64"),
        ("[" * 5000, "nested more than 64"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_reply_with_a_fault_gives_no_events(reply, expected):
    assert expected in refusal(reply)


def test_brackets_in_a_place_name_are_not_nesting():
    assert (
        rows(geojson({"time": "2024-01-01T00:00Z", "mag": 1, "place": '\\"' + "[" * 99}))[0][7].count("[")
        == 99
    )


def test_quakeml_says_what_it_chose_and_left_out():
    reply = quakeml(
        origin("a") + magnitude("m1", 2) + magnitude("m2", 3) + "<type>quarry_blast</type>",
        origin("b") + "<type>not existing</type>",
        magnitude("m3", 1),
    )
    assert [row[4:7] for row in rows(reply)] == [(2, "xx12", "blast")]
    for expected in ("first magnitude of 1 event", "1 event marked as deleted", "1 event without an origin"):
        assert expected in notes(reply)


def test_quakeml_depths_that_may_be_km_are_flagged():
    reply = quakeml(origin("a", depth=29) + magnitude("m", 6))
    assert rows(reply)[0][3] == 0.029
    assert "did not write km" in notes(reply)


def test_one_impossible_depth_does_not_block_an_agency_reply():
    reply = TEXT.replace("27.5", "6371")
    assert rows(reply)[0][3:5] == (None, 4.5)
    assert "1 depth outside" in notes(reply)


def test_geojson_of_no_known_agency_follows_the_zone_option():
    reply = geojson({"time": "2024-02-29 11:13", "magnitude": 4.5, "depth_m": 500}, (140.5, 35.3))
    assert rows(reply, timezone=JST)[0][:5] == ("2024-02-29T02:13:00Z", 35.3, 140.5, 0.5, 4.5)
