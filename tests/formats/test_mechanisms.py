import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import read_catalog, read_mechanisms
from monitor.records import Event, Mechanism, Mechanisms
from monitor.times import parse_time
from tests.support.fdsn_server import quakeml

NDK = """\
PDEW 2020/01/02 03:04:60.0  10.00 -170.00  33.0 5.3 5.5 MADE UP
C202001020304A   B:111  195  40 S:136  279  50 M:  0    0   0 CMT: 1 TRIHD:  1.3
CENTROID:      1.9 0.1 -10.50 0.01-170.25 0.01  20.0  0.7 FREE S-20200603104822
25  1.259 0.023  0.000 0.027 -1.259 0.029  0.000 0.020  0.000 0.020  0.000 0.028
V10   1.259 90   0   0.000  0   0  -1.259  0  90   1.259   0 45   90 180 45   90
"""
FNET_LIST = "# Year Mo\n2020  1  2  3  4  5.60 35.5 140.25 40.3 0.0 360 180 60 30 91 89 26.00 5.4 77.39\n"
FNET_SEARCH = (
    "Search Result, Total Number: 1\n"
    "Origin Time(JST)\tLatitude(N)\tLongitude(E)\tJMA Depth(km)\tJMA Magnitude(Mj)\tRegion\tStrike\tDip\tRake"
    "\tMo(Nm)\tMT Depth(km)\tMT Magnitude(Mw)\tVariance Reduction\t#stations used\n"
    "2020/01/02,12:04:05.60\t35.5\t140.25\t40.3\t5.0\tMADE_UP\t0;180\t60;30\t91;89\t1e17\t26\t5.4\t77.39\t3\n"
)
QUAKEML = quakeml([Event(0, 1.0, 2.0, 3.0, 4.0, "a")], Mechanisms.of(strike=10, dip=20, rake=30, id="a"))


def read(text, **options):
    return read_mechanisms(text.encode(), "given", **options)


def planes(text):
    return [each[:3] for each in read(text).records]


def tensor(strike, dip, rake):
    """Aki and Richards, box 4.4: Mrr, Mtt, Mpp, Mrt, Mrp, Mtp."""
    s, d, r = np.radians([strike, dip, rake])
    along, up = np.sin(d) * np.cos(r), np.sin(2 * d) * np.sin(r)
    return [
        up,
        -along * np.sin(2 * s) - up * np.sin(s) ** 2,
        along * np.sin(2 * s) - up * np.cos(s) ** 2,
        -np.cos(d) * np.cos(r) * np.cos(s) - np.cos(2 * d) * np.sin(r) * np.sin(s),
        np.cos(d) * np.cos(r) * np.sin(s) - np.cos(2 * d) * np.sin(r) * np.cos(s),
        -along * np.cos(2 * s) - up * np.sin(2 * s) / 2,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "strike,dip,rake\n350,45,-90\n",
        "Rake (deg);Dip (deg);Strike (deg)\n270,0;45,0;-10,0\n",
        "str2 dip2 rake2 str1 dip1 rake1\n170 45 -90 350 45 -90\n",
        "走向,傾斜,すべり角\n350,45,-90\n",
        "dip_direction,dip,rake\n80,45,-90\n",
        "350\t45\t-90\n",
        "strike,dip,rake\n1,,3\n350,45,-90\n",
    ],
)
def test_tables_as_people_write_them(text):
    assert planes(text) == [(350, 45, -90)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("strike,dip,rake\n10,20,30\n10,120,30\n", "line 3: dip '120' is outside 0 to 90"),
        ("strike,dip\n10,20\n", "no rake column"),
        ("strike,dip,rake\n" + "3.1,0.7,-1.5\n" * 5, "radians"),
        ("<html><title>Busy</title></html>", "web page"),
        (NDK + NDK[:200], "line 6.*cut short"),
        (NDK[:-12], "line 1.*cut short"),
        (FNET_SEARCH.replace("Number: 1", "Number: 2"), "announces 2 solutions and holds 1"),
        (FNET_LIST + "2020 1 3 3 4 5.6 35.5\n", "line 3"),
        (QUAKEML[:-30], "XML is broken"),
        (QUAKEML.replace("?>", '?><!DOCTYPE q [<!ENTITY a "b">]>'), "entities"),
        (QUAKEML.replace("<type>", "<a>" * 70, 1), "nested"),
    ],
)
def test_bad_input_is_named(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize("text", [FNET_LIST, FNET_SEARCH])
def test_fnet_gives_its_own_depth_and_magnitude(text):
    (solution,) = read(text).records
    time_us = parse_time("2020-01-02T03:04:05.6")
    assert solution[:10] == (0, 60, 91, time_us, "20200102T030405.6", 35.5, 140.25, 26, 5.4, 77.39)
    assert read_catalog(text.encode(), "given").records.id.tolist() == [solution.id]


def test_ndk_with_second_60_and_numbers_that_touch():
    (solution,) = read(NDK).records
    assert solution[:9] == (
        0,
        45,
        90,
        parse_time("2020-01-02T03:05"),
        "C202001020304A",
        -10.5,
        -170.25,
        20,
        6.0,
    )


def test_rows_keep_their_own_planes_when_sorted_and_repeated():
    text = "time,id,strike,dip,rake\n2020-02-01T00:00Z,b,1,50,0\n2020-01-01T00:00Z,a,2,50,0\n"
    text += "2020-02-01T00:00Z,b,3,50,0\n"
    assert [(each.id, each.strike) for each in read(text).records] == [("a", 2), ("b", 1), ("b-2", 3)]
    assert [(each.id, each.strike) for each in read(text, one_per_event=True).records] == [("a", 2), ("b", 3)]


def test_quakeml_follows_the_preferred_mechanism_and_plane():
    angles = "<strike><value>7</value></strike><dip><value>8</value></dip><rake><value>9</value></rake>"
    other = angles.replace(">7<", ">70<")
    preferred = (
        '<preferredFocalMechanismID>m</preferredFocalMechanismID><focalMechanism publicID="m">'
        f'<nodalPlanes preferredPlane="2"><nodalPlane1>{other}</nodalPlane1><nodalPlane2>{angles}'
        "</nodalPlane2></nodalPlanes></focalMechanism></event>"
    )
    assert next(iter(read(QUAKEML).records))[:9] == (10, 20, 30, 0, "a", 1, 2, 3, 4)
    assert planes(QUAKEML.replace("</event>", preferred)) == [(7, 8, 9)]


@settings(max_examples=40)
@given(st.integers(0, 360), st.integers(0, 90), st.integers(-180, 180))
def test_a_tensor_alone_gives_a_plane_of_the_same_double_couple(strike, dip, rake):
    names, values = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"), tensor(strike, dip, rake)
    parts = "".join(f"<{n}><value>{v * 1e17}</value></{n}>" for n, v in zip(names, values, strict=True))
    before, after = QUAKEML.split("<nodalPlanes>")[0], QUAKEML.split("</nodalPlanes>")[1]
    (plane,) = planes(f"{before}<momentTensor><tensor>{parts}</tensor></momentTensor>{after}")
    assert tensor(*plane) == pytest.approx(values, abs=1e-5)
    assert planes(",".join(names) + "\n" + ",".join(str(each * 1e17) for each in values)) == [plane]


@settings(max_examples=80)
@given(st.sampled_from([NDK, FNET_LIST, FNET_SEARCH, QUAKEML]), st.data())
def test_damage_gives_sound_angles_or_a_message(text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text("0123456789-.;e \t\n<x", max_size=4))
    try:
        found = planes(text[:start] + patch + text[start + data.draw(st.integers(0, 9)) :])
    except InputError:
        return
    assert all(0 <= strike <= 360 and 0 <= dip <= 90 and abs(rake) <= 180 for strike, dip, rake in found)


def test_documents_keep_everything():
    rows = [
        Mechanism(1.0, 2.0, 3.0, 4, "a", 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, "B"),
        Mechanism(1.0, 2.0, 3.0, 5, "b"),
    ]
    documents = Mechanisms.from_rows([*rows, Mechanism(1, 2, 3)]).to_documents()
    assert repr(list(Mechanisms.from_documents(documents))) == repr(rows)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("west_bohemia.csv", 167, (152.6428, 62.187, -36.0606)),
        ("socal_anza.csv", 298, (327, 35, 176, parse_time("2011-01-01T02:55:40.1"), "10865461")),
        ("geysers.csv", 116, (10, 60, -120, parse_time("2010-12-03T10:49:44.91"), "71046544")),
        ("FNETMTCATALOG", 1, (22, 63, 91, parse_time("2011-03-11T05:46:18.12"))),
        ("multiple_events.ndk", 6, (313, 38, 159, parse_time("2013-03-01T03:29:46.8"))),
        ("fnet_1997_2013.txt.gz", 28_765, (16, 53, 91, parse_time("1997-01-11T05:50:21.71"))),
    ],
)
def test_real_files(shared_data, name, count, first):
    found = read_mechanisms((shared_data / "mechanisms" / name).read_bytes(), name).records
    assert len(set(found.id)) == len(found) == count
    assert next(iter(found))[: len(first)] == first
    assert (np.diff(found.time_us) >= 0).all()
