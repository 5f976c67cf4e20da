import gzip
import json
from datetime import UTC

import pytest

from tests.formats.reading import notes, read, refusal, rows

HEADING = "年   月 日 時 分 秒    緯度       経度       深さ(km)  Ｍ   震央地名\n" + "-" * 89 + "\n"
LIST = (
    "2024  3  1 00:05  8.0  35° 6.0'N 140°30.6'E   27    -0.3  千葉県東方沖   \n\n"
    "2024  3  1 23:59 60.0  35°15.0'N 140° 3.0'E  105      -   千葉県南部\n"
)
LISTED = [
    ("2024-02-29T15:05:08Z", 35.1, 140.51, 27, -0.3, "20240229T150508", "earthquake", "千葉県東方沖"),
    ("2024-03-01T15:00:00Z", 35.25, 140.05, 105, None, "20240301T150000", "earthquake", "千葉県南部"),
]
PAGE = (
    f"<!DOCTYPE html>\n<html><body><pre>menu</pre>\n<PRE class='list'>\n{HEADING}{LIST}</PRE></body></html>"
)


@pytest.mark.parametrize(
    "content", [LIST, HEADING + LIST, "震源リスト\n" + HEADING + LIST, PAGE, PAGE.replace("°", "&deg;")]
)
def test_the_daily_list(content):
    assert rows(content, timezone=UTC) == rows(content.encode("cp932")) == LISTED
    assert read(content).format == "jma-daily"


def test_a_daily_list_that_is_empty_cut_or_damaged():
    assert rows(PAGE.replace(LIST, "")) == rows(HEADING) == []
    assert "ends in the middle" in refusal(PAGE[: PAGE.index("</PRE>")])
    assert "line 3" in refusal(LIST[: LIST.index("105") + 2])
    assert "line 6" in refusal(PAGE.replace("-0.3", "x.x"))
    assert "line 1" in refusal(LIST.replace("-0.3", "x.x"))


def test_the_epicentre_map():
    features = [
        {"geometry": {"type": "Point", "coordinates": [140.5, 35.3]}, "properties": properties}
        for properties in (
            {"date": "2026/07/20.00:10", "dep": " 12", "mag": "1.5", "place": "E OFF CHIBA", "si": " "},
            {"date": "2026/07/20.00:10", "dep": "", "mag": " "},
            {"date": "2026/07/20.07:52:19.25", "dep": "0", "mag": -0.2},
        )
    ]
    reply = gzip.compress(json.dumps({"type": "FeatureCollection", "features": features}).encode())
    assert read(reply).format == "jma-hypo"
    assert [row[1:6] for row in rows(reply, timezone=UTC)] == [
        (35.3, 140.5, 12, 1.5, "20260719T151000"),
        (35.3, 140.5, None, None, "20260719T151000-2"),
        (35.3, 140.5, 0, -0.2, "20260719T225219.25"),
    ]


def record(second="0850", latitude=" 351500", longitude=" 1403000", depth=" 2645", magnitude="23", kind="1"):
    line = f"J202403010905{second} 010{latitude} 020{longitude} 030{depth}100{magnitude}v   51{kind}   3110"
    return f"{line}{'OFF BOSO':24} 12A\n"


@pytest.mark.parametrize(
    ("fields", "index", "expected"),
    [
        ({}, slice(0, 5), ("2024-03-01T00:05:08.500Z", 35.25, 140.5, 26.45, 2.3)),
        ({}, slice(6, 8), ("earthquake", "OFF BOSO")),
        ({"second": "08  "}, 0, "2024-03-01T00:05:08Z"),
        ({"depth": " 50  "}, 3, 50),
        ({"depth": "     "}, 3, None),
        ({"latitude": "- 730  "}, 1, -7.5),
        ({"latitude": "- 03000"}, 1, -0.5),
        ({"longitude": "-1784500"}, 2, -178.75),
        *(
            ({"magnitude": code}, 4, value)
            for code, value in {"00": 0, "-6": -0.6, "A0": -1, "B3": -2.3, "C9": -3.9, "  ": None}.items()
        ),
        *(
            ({"kind": code}, 6, kind)
            for code, kind in {"3": "blast", "4": "other", "5": "earthquake"}.items()
        ),
    ],
)
def test_bulletin_fields(fields, index, expected):
    assert rows(record(**fields))[0][index] == expected


def test_damaged_bulletin_records_are_refused():
    assert "line 2" in refusal(record() + record()[:54])
    assert "line 2" in refusal(record() + record()[:80])
    assert "line 2: 'X1' in columns 53-54" in refusal(record() + record(magnitude="X1"))
    assert "line 2" in refusal(record() + record(depth=" 2x45"))
    assert "line 2" in refusal(record() + record(latitude=" 357500"))
    assert "line 2" in refusal(record() + record().replace("0301", "0230"))


def report(event, issued, cod="+35.3+140.5-30000/", mag="4.5", ttl="震源・震度情報", ift="発表"):
    return {"eid": event, "ctt": issued, "at": "2024-02-29T11:13:00+09:00", "cod": cod, "mag": mag,
            "ttl": ttl, "ift": ift}  # fmt: skip


def test_felt_reports_give_each_event_as_last_reported():
    refined = {"cod": "+3515.0+14030.6-27000/", "mag": "4.6", "ttl": "顕著な地震の震源要素更新のお知らせ"}
    reply = json.dumps(
        [
            report("a", "3", cod="", mag="", ttl="震度速報"),
            report("a", "2", **refined),
            report("a", "1"),
            report("b", "1"),
            report("b", "2", cod="", mag="", ift="取消"),
            report("c", "1", cod="+35.3+140.5+0/"),
            report("c", "2", **refined),
            report("c", "3", cod="", mag="", ttl=refined["ttl"], ift="取消"),
            report("d", "1", ift="訓練"),
            report("e", "1", cod="-36.1-072.6/", mag="Ｍ８を超える巨大地震"),
            report("f", "1", mag="Ｍ不明"),
        ]
    )
    assert [row[1:7] for row in rows(reply)] == [
        (35.25, 140.51, 27, 4.6, "a", "felt report"),
        (35.3, 140.5, 0, 4.5, "c", "felt report"),
        (-36.1, -72.6, None, None, "e", "felt report"),
        (35.3, 140.5, 30, None, "f", "felt report"),
    ]
    for expected in ("1 drill", "1 event whose report was cancelled", "event e is a giant earthquake"):
        assert expected in notes(reply)
    assert "not a position" in refusal(json.dumps([report("a", "1", cod="35N")]))
