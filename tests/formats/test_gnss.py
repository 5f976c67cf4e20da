import gzip
from datetime import timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import TableOptions
from monitor.formats.slip.gnss import placed, read_gnss, read_sites
from monitor.records import NetworkDays
from monitor.times import DAY_US, parse_time
from tests.support.gnss_files import FIRST_US, table, tenv, tenv3

DAYS, MM = [0, 1, 3], np.array([[1.0, 2, 3], [-4, 5, 6], [7, -8, 9.5]])


def one(text, *options, **keys):
    [station] = read_gnss(text.encode(), "folder/AB01.csv", *options, **keys).records
    return station


@pytest.mark.parametrize(
    "text",
    [
        tenv("AB01", DAYS, MM),
        tenv3("AB01", DAYS, MM),
        table(DAYS, MM),
        table(DAYS, MM / 1e1, "Date,East (cm),North (cm),Vertical (cm)"),
        table(DAYS, MM[:, [1, 0, 2]], "time,dN_mm,dE_mm,dU_mm").replace(",", "\t"),
        table(DAYS[::-1], MM[::-1]).replace(",", ";").replace(".", ","),
    ],
)
def test_every_format_gives_the_same_motion(text):
    station = one(text)
    assert station.name == "AB01"
    assert ((station.day_us - FIRST_US) / DAY_US).tolist() == DAYS
    assert station.value - station.value[0] == pytest.approx(MM - MM[0], abs=1e-4)


def test_tenv3_gives_sigmas_and_its_position_with_or_without_the_last_columns():
    station = one(tenv3("AB01", DAYS, MM))
    assert station.sigma[0] == pytest.approx([2, 2.1, 6])
    assert station.site == pytest.approx((35, 140))
    # On WGS 84 it is 3,874,593 m from the equator to 35 N, where a degree of longitude is 91,288 m.
    short = "".join(" ".join(line.split()[:20]) + "\n" for line in tenv3("AB01", DAYS, MM).splitlines())
    assert one(short).site == pytest.approx((35, 140 - 12 / 91288), abs=2e-5)


def test_real_pbo_and_ngl_files(shared_data):
    def read(name):
        return read_gnss((shared_data / "geodesy" / name).read_bytes(), name).records[0]

    pbo, ngl = read("P403.pbo.nam08.csv.gz"), read("J550.IGS08.tenv.gz")
    assert (pbo.name, len(pbo), pbo.day_us[1]) == ("P403", 3967, parse_time("2005-09-14"))
    assert (pbo.value[1].tolist(), pbo.sigma[1].tolist()) == ([8.65, 7.43, 2.37], [1.34, 1.85, 5.6])
    assert pbo.site == pytest.approx((48.06232, -124.14087))
    assert (len(ngl), ngl.day_us[0]) == (2793, parse_time("2006-04-01"))
    assert np.diff(ngl.value[:, 0]).max() == pytest.approx(5300, rel=0.05)


def test_a_table_of_many_stations_with_positions_sigmas_and_missing_values():
    text = (
        "site,date,lat,lon,east_m,north_m,sig_e,sig_n\n"
        "0021,2020-01-01,35,140,0.001,0.002,0.003,0\nB,2020-01-03,36,141,-999,0.004,,\n"
    )
    network = NetworkDays.of(read_gnss(gzip.compress(text.encode()), "all.gz").records)
    assert (network.names, network.latitude.tolist(), len(network.day_us)) == (("0021", "B"), [35, 36], 3)
    np.testing.assert_allclose(network.value[[0, 2], [0, 1]], [[1, 2, np.nan], [np.nan, 4, np.nan]])
    np.testing.assert_allclose(network.sigma[0, 0], [3, np.nan, np.nan])


def test_a_date_stays_its_day_in_any_zone():
    assert one(table(DAYS, MM), TableOptions(timezone(timedelta(hours=9)))).day_us[0] == FIRST_US


@pytest.mark.parametrize("part_of_day", [0, 0.5])
def test_decimal_years_name_their_day(part_of_day):
    rows = (f"{2020 + (day + part_of_day) / 366:.4f} 1.0 2.0\n" for day in range(366))
    station = one("decyr east_mm north_mm\n" + "".join(rows))
    assert ((station.day_us - FIRST_US) / DAY_US).tolist() == list(range(366))


def test_tilt_is_reduced_to_whole_days():
    rows = (
        f"2020-01-0{1 + hour // 24}T{hour % 24:02}:00Z,{hour // 24 + np.sin(hour * np.pi / 6)},500\n"
        for hour in range(52)
    )
    station = one("time,tilt east (µrad),tilt_north_nrad\n" + "".join(rows))
    assert station.is_tilt
    np.testing.assert_allclose(station.value, [[0, 0.5, np.nan], [1, 0.5, np.nan]], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(DAYS, MM, "date,east,north,up"), "has no unit"),
        (table(DAYS, MM, "date,east_mm,x,up_mm"), "no north_mm column"),
        (table(DAYS, MM, "date,east_ft,north_ft,up_ft"), "not one of mm"),
        (table([0, 1, 1], MM), "line 4: AB01 has another reading for the same time on line 3"),
        (tenv3("AB01", DAYS, MM)[:-40], "line 4: .* cut short"),
        (tenv("AB01", DAYS, MM).replace("0.005000", "five"), "line 2: column 8 'five' is not a number"),
        ("<html>Back soon</html>", "web page"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(InputError, match=words):
        one(text)


def test_a_station_table_places_stations_and_refuses_two_places():
    text = b"station,name,latitude,longitude\nab01,Cape,35.5,140.5\n"
    [station] = placed([one(tenv3("AB01", DAYS, MM))], read_sites(text, "s.csv").records)
    assert station.site == (35.5, 140.5)
    with pytest.raises(InputError, match="two places"):
        read_sites(text + b"ab01,Cape,36,140.5\n", "s.csv")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from([tenv("A", DAYS, MM), tenv3("A", DAYS, MM), table(DAYS, MM)]), st.data())
def test_a_damaged_file_is_read_or_refused(text, data):
    at, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 30))
    damaged = text[:at] + data.draw(st.text("0-9e.,\n #", max_size=4)) + text[at + length :]
    try:
        stations = read_gnss(damaged.encode(), "a").records
    except InputError:
        return
    assert all((np.diff(each.day_us) > 0).all() and not np.isinf(each.value).any() for each in stations)
