import re

import pytest

from monitor.errors import InputError
from monitor.formats import read_series
from monitor.times import HOUR_US, parse_time

TABLE = """\
2024 FEBRUARY
                        UNIT: 1.0E-06
               +/-: EXPANSION/CONTRACTION

DATE HOUR | NORTH          SOUTH
          | * 01           * 02
------------------------------------------
  29   21 |    0.000* LOSS-1200.125
  29   22 |   -3.250* I   -1200.130
  29   23 |   -3.251          0.000* LOSS
"""


def test_higashi_izu_equals_its_extract(shared_data):
    table, extract = (
        read_series((shared_data / "strain" / name).read_bytes(), name, column).records
        for name, column in (("jma_202303t4.txt", "HIGASH"), ("higashiizu_202303.csv", None))
    )
    assert len(table) == 744
    assert (table.time_us.tolist(), table.value.tolist()) == (
        extract.time_us.tolist(),
        extract.value.tolist(),
    )


def test_every_lost_and_flagged_cell_of_a_real_month_is_counted(shared_data):
    data = (shared_data / "strain/jma_202303t4.txt").read_bytes()
    stations = " ".join(re.findall(r"DATE HOUR \|(.*)", data.decode())).split()
    readings = {station: read_series(data, "t4", station) for station in stations}
    lost = {station: 744 - len(reading.records) for station, reading in readings.items()}
    assert (len(lost), sum(lost.values())) == (27, 2033)
    assert (lost["TOI"], lost["IROZAK"], lost["MIDORI"]) == (744, 744, 7)
    notes = " ".join(note for reading in readings.values() for note in reading.notes)
    assert sum(map(int, re.findall(r"kept (\d+) values? flagged `I`", notes))) == 49


def test_a_flag_may_touch_the_next_value():
    north, south = (read_series(TABLE.encode(), "t4", name).records for name in ("north", "SOUTH"))
    assert (north.value.tolist(), south.value.tolist()) == ([-3.25, -3.251], [-1200.125, -1200.13])
    assert south.time_us[0] == north.time_us[0] - HOUR_US == parse_time("2024-02-29T12:00Z")


@pytest.mark.parametrize(
    ("text", "station", "complaint"),
    [
        (TABLE, None, "has the stations NORTH, SOUTH"),
        (TABLE, "EAST", "no station 'EAST'"),
        (TABLE.replace("2024", "2023"), "NORTH", "line 8.*does not exist"),
        (TABLE.replace("2024 FEBRUARY", ""), "NORTH", "no month"),
        (TABLE.replace("E-06", "E-08"), "NORTH", "unit other"),
        (TABLE.replace("EXPANSION/CONTRACTION", "CONTRACTION/EXPANSION"), "NORTH", "sign other"),
        (TABLE.replace("-3.251", ""), "NORTH", "line 10.*2 values"),
        (TABLE[:-3], "SOUTH", "cut short"),
    ],
)
def test_what_could_be_misread_is_refused(text, station, complaint):
    with pytest.raises(InputError, match=complaint):
        read_series(text.encode(), "t4", station)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_any_column_of_a_plain_table_is_read_whatever_the_others_lack(separator):
    rows = "time,strain,pressure_hpa,rain_mm\n2024-01-01T00:00Z,1.5,,\n2024-01-01T01:00Z,,1001,0\n"
    data = (
        (rows + "2024-01-01T02:00Z,LOSS,1002,\n2024-01-01T03:00Z,2.5,,4\n").replace(",", separator).encode()
    )
    values = [
        read_series(data, "a", name).records.value.tolist() for name in ("strain", "pressure_hpa", "rain_mm")
    ]
    assert values == [[1.5, 2.5], [1001, 1002], [0, 4]]
