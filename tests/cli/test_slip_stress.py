"""`slip stress`, as a user runs it."""

import csv
from pathlib import Path

import numpy as np
import pytest

HEADER = "time,patch,latitude,longitude,depth_km,strike,dip,length_km,width_km,rake,slip_m\n"
STRESS = ["s_ee", "s_nn", "s_uu", "s_en", "s_eu", "s_nu"]
KM_PER_DEGREE = 111.195
COMMAND = "slip stress slip.csv --receiver 90,90,180"


def write_slip(longitude=140, depth_km=8):
    rows = [
        f"2024-01-0{day}T00:00Z,1,35,{longitude},{depth_km},90,90,20,8,180,{(day - 1) / 2}\n"
        for day in (1, 2, 3)
    ]
    Path("slip.csv").write_text(HEADER + "".join(rows))


@pytest.mark.parametrize("longitude", [140, 179.95])
def test_the_coulomb_example(cli, shared_data, longitude):
    write_slip(longitude)
    with (shared_data / "okada" / "coulomb_example.csv").open() as stream:
        cases = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(stream)]
    lines = ["latitude,longitude,depth_km,strike,dip,rake"]
    for case in cases:
        latitude = 35 + case["north_km"] / KM_PER_DEGREE
        east = longitude + case["east_km"] / KM_PER_DEGREE / np.cos(np.radians(latitude))
        lines.append(
            ",".join(map(str, [latitude, east, *(case[k] for k in ("depth_km", "strike", "dip", "rake"))]))
        )
    Path("points.csv").write_text("\n".join(lines))
    rows = cli("slip stress slip.csv --points points.csv").rows
    for case, row in zip(cases, rows[-len(cases) :], strict=True):
        size = max(abs(case[key]) for key in STRESS)
        assert [float(row[key]) for key in STRESS] == pytest.approx(
            [case[key] for key in STRESS], abs=0.02 * size
        )
        assert float(row["coulomb_mpa"]) == pytest.approx(case["cff"], rel=0.02, abs=0.005 * size)


def test_one_point_and_the_medium(cli):
    write_slip()
    usual = cli(COMMAND, "--at 35.045,140,8")
    assert list(usual.rows[0]) == ["time", *STRESS, "coulomb_mpa"]
    assert usual.column("coulomb_mpa") == pytest.approx([0, -0.4595, -0.9191], rel=0.005)
    other = cli(COMMAND, "--at 35.1,140.1,5 --shear-modulus-gpa 20 --poisson 0.3 --friction 0.7 --strain")
    volume = sum(other.column(f"e_{name}") for name in ("ee", "nn", "uu"))
    assert other.column("s_nn") == pytest.approx(30_000 * volume + 40_000 * other.column("e_nn"))
    assert other.column("coulomb_mpa") == pytest.approx(other.column("s_en") + 0.7 * other.column("s_nn"))


def test_a_box_across_the_180th_meridian_with_plots(cli):
    write_slip(179.95)
    Path("events.csv").write_text(
        "time,latitude,longitude,depth_km,magnitude\n"
        "2023-01-02T00:00Z,35.2,179.9,9,2\n2024-01-02T00:00Z,35.1,179.9,4,2\n"
        "2024-01-02T01:00Z,35.1,-179.7,8,2\n2024-01-02T02:00Z,35.1,179.9,50,2\n"
    )
    boxed = cli(COMMAND, "--catalog events.csv --box 35,35.3,179.5,-179.5,0,30 --plot p.svg --map m.svg")
    assert "2 earthquakes is 35.10016,-179.90000,6.000" in boxed.err
    direct = cli(COMMAND, "--at 35.10016,-179.9,6")
    assert boxed.column("coulomb_mpa") == pytest.approx(direct.column("coulomb_mpa"), rel=1e-3)
    assert "earthquakes so far" in Path("p.svg").read_text()
    assert "Coulomb stress on 90/90/180 at 6 km" in Path("m.svg").read_text()


def test_triangles_in_a_table_equal_their_rectangle(cli):
    write_slip()
    west, east = (140 + side * 10 / KM_PER_DEGREE / np.cos(np.radians(35)) for side in (-1, 1))
    Path("mesh.csv").write_text(
        "patch,lon1,lat1,depth_km1,lon2,lat2,depth_km2,lon3,lat3,depth_km3,rake,slip_m\n"
        f"1,{west},35,4,{east},35,4,{east},35,12,180,1\n2,{west},35,4,{west},35,12,{east},35,12,180,1\n"
    )
    found = cli("slip stress mesh.csv --receiver 90,90,180 --at 35.045,140,8 --time 2024-05-01")
    assert found.rows[0]["time"].startswith("2024-05-01")
    assert found.column("coulomb_mpa") == pytest.approx([-0.9191], rel=0.01)


@pytest.mark.parametrize(
    ("depth_km", "flags", "message"),
    [
        (2, "--at 35.1,140,8", "slip.csv, line 2: the patch reaches 2 km above ground"),
        (8, "--at 35,140,4", "slip.csv, line 2: the point 35,140,4 is on an edge"),
        (8, "--at 35,140,-4", "above ground"),
        (8, "--at 140,35,4", "latitude first"),
        (8, "--at 35,141,4 --poisson 0.5", "--poisson"),
        (8, "--box 35,36,140,141", "--catalog"),
        (8, "", "--at"),
    ],
)
def test_mistakes(cli, depth_km, flags, message):
    write_slip(depth_km=depth_km)
    outcome = cli(COMMAND, flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
