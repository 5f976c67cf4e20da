import csv
import json
from pathlib import Path

import numpy as np
import pytest

from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import simulate_readings, slow_slip
from monitor.times import DAY_US, format_time

PLANE = "--plane 35.3,140.3,20,270,15,100,80"
INVERT = "slip invert gnss.csv --stations sites.csv"


@pytest.fixture
def simulated(cli):
    """Mw 6.6 from 1970-03-12 for two weeks."""
    sites = np.reshape(np.meshgrid(np.linspace(35, 35.6, 3), np.linspace(139.9, 140.7, 3)), (2, -1))
    geometry = geometry_of(Patches.plane(35.3, 140.3, 20, 270, 15, 100, 80, 6, 5), *sites)
    network = geometry.network
    slip_m = slow_slip(network.centres_km, network.patch_moment_nm, (0, 0, 20), 18, 6.6, 100, 70, 14)
    value = simulate_readings(geometry.greens, slip_m, np.random.default_rng(1))
    rows = [
        f"S{station},{format_time(day * DAY_US)},{','.join(map(str, value[day, station]))}\n"
        for day, station in np.argwhere(np.isfinite(value[..., 0])).tolist()
    ]
    Path("gnss.csv").write_text("station,time,east_mm,north_mm,up_mm\n" + "".join(rows))
    places = [f"S{index},{latitude},{longitude}\n" for index, (latitude, longitude) in enumerate(sites.T)]
    Path("sites.csv").write_text("station,latitude,longitude\n" + "".join(places))


def test_slip_found_feeds_slip_stress(cli, simulated):
    Path("steps.csv").write_text("time,station\n1970-01-20,s1\n1970-02-01,\n1970-02-02,GONE\n")
    code, out, err = cli(INVERT, PLANE, "--offsets steps.csv --report r.json --slip slip.csv --plot p.png")
    assert code == 0
    assert "no readings of GONE" in err
    (episode,) = json.loads(Path("r.json").read_text())["episodes"]
    assert episode["mw_lower"] < 6.6 < episode["mw_upper"]
    assert episode["duration_days_lower"] < 14 < episode["duration_days_upper"]
    assert "by likelihood: axes of" in err
    assert "1970-03-09" < episode["start"] < "1970-03-17"
    assert float(list(csv.DictReader(out.splitlines()))[-1]["moment_nm"]) == pytest.approx(1e19, rel=0.25)
    assert Path("p.png").stat().st_size > 10_000
    code, out, _ = cli("slip stress slip.csv --at 35.3,140.3,19 --receiver 270,15,90")
    assert code == 0
    # Thrusting relieves the fault's own shear stress.
    assert float(list(csv.DictReader(out.splitlines()))[-1]["coulomb_mpa"]) < -0.01


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (INVERT, "--fault FILE"),
        (f"slip invert gnss.csv {PLANE}", "give --stations"),
        (f"{INVERT} --plane 35,140", "for its centre"),
        (f"{INVERT} --plane 35,140,1,270,15,100,80", "above ground"),
        (f"{INVERT} --plane 35,14,20,270,15,100,80", "km from the fault"),
        (f"{INVERT} --plane 35,140,20,270,90,100,20", "give --rake"),
        (f"{INVERT} {PLANE} --rake 90 --azimuth 135", "give one"),
        (f"{INVERT} {PLANE} --from 2001-01-01", "on 0 days"),
        (f"{INVERT} {PLANE} --slip gnss.csv", "one of the inputs"),
    ],
)
def test_mistakes_are_explained(cli, simulated, line, message):
    code, out, err = cli(line)
    assert (code, out) == (2, "")
    assert message in err


def test_real_cascadia_slow_slip_is_found_without_its_dates(cli, shared_data):
    data = shared_data / "geodesy"
    files = (data / "cascadia_gnss_2010-2017.csv.gz", "--stations", data / "cascadia_stations.csv")
    window = "--from 2015-01-01 --to 2016-04-01 --report r.json"
    assert cli("slip invert", *files, "--fault", data / "cascadia.msh", window)[0] == 0
    (episode,) = [
        each for each in json.loads(Path("r.json").read_text())["episodes"] if each["end"] > "2015-09-20"
    ]
    assert "2015-12-15" < episode["start"] < "2016-01-05" < "2016-01-20" < episode["end"] < "2016-03"
    assert 6.2 <= episode["mw"] <= 6.8
