import csv
import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from monitor.science.strain import PARTS
from monitor.times import DAY_US, format_time
from tests.support.raw_strain import START_DAYS, simulate, swarm

SITE = "--latitude 34.8 --longitude 139.05"


def write(name, time_days, **columns):
    times = [format_time(round(days * DAY_US / 1e6) * 10**6) for days in time_days]
    lines = [",".join(map(str, row)) for row in zip(times, *columns.values(), strict=True)]
    Path(name).write_text("\n".join([",".join(["time", *columns]), *lines, ""]), encoding="utf-8")


def with_hourly_weather(record, weather):
    """Tokyo's daily means and totals, spread over the record's hours."""
    hours, days = (list(csv.reader(path.read_text().splitlines()))[1:] for path in (record, weather))
    time_days = np.array([datetime.fromisoformat(row[0]).timestamp() for row in hours]) / 86400
    start_days = (
        np.array([datetime.fromisoformat(f"{row[0]}T00:00+09:00").timestamp() for row in days]) / 86400
    )
    pressure_hpa, _, rain_mm = np.array([row[1:] for row in days], float).T
    write(
        "hourly.csv",
        time_days,
        strain=[row[1] for row in hours],
        pressure_hpa=np.interp(time_days, start_days + 0.5, pressure_hpa),
        rain_mm=rain_mm[start_days.searchsorted(time_days - 1e-6) - 1] / 24,
    )
    return ["hourly.csv"]


@pytest.mark.parametrize("is_one_table", [False, True])
def test_higashi_izu_gives_its_tides_and_its_pressure_and_loses_its_step(cli, shared_data, is_one_table):
    record = shared_data / "strain" / "higashiizu_202303.csv"
    weather = shared_data / "strain" / "tokyo_daily_weather_2023.csv"
    files = [record, "--pressure", weather, "--rain", weather, "--timezone Asia/Tokyo"]
    files = with_hourly_weather(record, weather) if is_one_table else files
    printed = cli("strain correct", *files, SITE, "--report fit.json --plot fit.png")
    assert len(printed.rows) == 744
    report = json.loads(Path("fit.json").read_text())
    assert report["unit"] == "microstrain"
    assert 1000 * report["tides"]["M2"]["value"] == pytest.approx(10.1, abs=0.5)
    assert 1000 * report["tides"]["O1"]["value"] == pytest.approx(8.2, abs=0.5)
    assert -9 <= 1000 * report["per_hpa"]["value"] <= -6
    before = [row["time"] for row in printed.rows].index("2023-03-02T18:00:00Z")
    assert 1000 * np.diff(printed.column("steps")[[before, before + 2]]) == pytest.approx(147, abs=10)
    assert np.abs(1000 * np.diff(printed.column("corrected")[before : before + 4])).max() < 5
    assert "M2 0.0" in printed.err
    assert "per hPa" in printed.err
    assert Path("fit.png").stat().st_size > 50_000


def test_kilauea_loses_its_relevellings_and_keeps_its_deflations(cli, shared_data):
    path = shared_data / "strain" / "kilauea_uwd_tilt_2025.csv"
    printed = cli("strain correct", path, "--latitude 19.42 --longitude -155.29")
    relevelled = np.diff(np.loadtxt(path, delimiter=",", skiprows=1, usecols=2)) != 0
    raw, corrected = np.diff(printed.column("raw")), np.diff(printed.column("corrected"))
    assert np.abs(raw[relevelled]).max() > 5
    assert np.abs(corrected[relevelled]).max() < 1
    deflating = (raw < -0.2) & ~relevelled
    assert np.diff(printed.column("steps"))[deflating].sum() / raw[deflating].sum() < 0.03


@pytest.mark.parametrize(("flags", "unit", "scale"), [("", "strain", 1e-9), ("--causal", "nanostrain", 1)])
def test_a_table_with_gaps_and_a_swarm_keeps_its_intrusion_in_its_own_unit(cli, flags, unit, scale):
    quakes = swarm(1, 12, 3, 300, 3.2)
    record = simulate(1, 16, intrusion=(12, 3, -300), steps=((6.3, 90, 2),), quakes=quakes).record
    cells = (record.value * scale).tolist()
    cells[100:103] = ["", "LOSS", 999999]
    write("raw.csv", record.time_days, strain=cells, pressure_hpa=record.pressure_hpa, rain_mm=record.rain_mm)
    write("events.csv", START_DAYS + quakes[0], magnitude=quakes[1].round(2))
    printed = cli("strain correct raw.csv --catalog events.csv", SITE, flags)
    assert printed.out.startswith("time,corrected,")
    assert len(printed.rows) == len(cells) - 3
    assert f"the values are in {unit};" in printed.err
    corrected = printed.column("corrected") / scale
    assert corrected[-20] - corrected[-100] == pytest.approx(-300, rel=0.1)
    total = corrected + sum(printed.column(part) for part in PARTS) / scale
    assert total == pytest.approx(printed.column("raw") / scale, abs=0.001)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("none.csv", "none.csv"),
        ("short.csv", "too short"),
        ("raw.csv --causal", "too short for --causal"),
        ("two.csv", "give --column"),
        ("raw.csv --column tilt", "--column"),
        ("raw.csv --pressure old.csv", "has no values between"),
        ("raw.csv --rain old.csv", "has no rain column"),
        ("raw.csv --rain total.csv", "running total"),
        ("raw.csv --report nowhere/fit.json", "--report"),
        ("raw.csv --report raw.csv", "one of the inputs"),
        ("raw.csv --latitude 139", "from -90 to 90"),
    ],
)
def test_a_mistake_exits_with_2_and_says_what_to_do(cli, arguments, said):
    time_days, values = START_DAYS + np.arange(60) / 24, np.sin(np.arange(60) / 2)
    write("raw.csv", time_days, strain=values)
    write("short.csv", time_days[:5], strain=values[:5])
    write("two.csv", time_days, a=values, b=-values)
    write("old.csv", time_days - 400, pressure_hpa=1000 + values)
    write("total.csv", time_days, rain_mm=np.arange(60) // 5)
    printed = cli("strain correct", SITE, arguments)
    assert (printed.code, printed.out) == (2, "")
    assert said in printed.err
