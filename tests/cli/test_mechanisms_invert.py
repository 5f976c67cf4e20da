import csv
from pathlib import Path

import numpy as np
import pytest

from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.simulation import simulate_mechanisms

INVERT = "mechanisms invert --resamplings 100"
LOADING = "mechanisms loading --shmax 400 --shmin 195 --vertical 210 --shmax-rate 0.5"


@pytest.fixture
def table(tmp_path):
    """Thirty simulated reverse faults, one a day and each 1 km deeper, across the 180th meridian."""
    stress = tensors.from_principal(geometry.line_vector([100, 10, 0], [0, 0, 90]), 0.4)
    angles = np.transpose(simulate_mechanisms(stress, 30, 5, np.random.default_rng(0)))
    rows = [
        f"2020-01-{k:02}T00:00:00Z,{-30 + k / 50},{(359.7 + k / 50) % 360 - 180:.2f},"
        f"{k},{k / 10},{s},{d},{r},{'AB'[k % 2]}"
        for k, (s, d, r) in enumerate(angles, 1)
    ]
    path = tmp_path / "faults.csv"
    path.write_text("\n".join(["time,latitude,longitude,depth_km,magnitude,strike,dip,rake,quality", *rows]))
    return path


def test_the_tensor_its_misfits_and_its_plot(cli, table):
    found = cli(INVERT, table, "--misfits misfits.csv --plot field.png").json
    assert found["s3"]["plunge"] > 80
    assert found["shmax_lower"] < 100 < found["shmax_upper"]
    assert found["phi_lower"] < found["phi"] < found["phi_upper"]
    assert found["warning"] is None
    rows = list(csv.DictReader(Path("misfits.csv").read_text().splitlines()))
    assert np.mean([float(row["misfit"]) for row in rows]) == pytest.approx(found["misfit_mean"], abs=0.02)
    assert Path("field.png").stat().st_size > 50_000


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--from 2020-01-03 --to 2020-01-28", 25),
        ("--box=-31,-29,179.9,-179", 21),
        ("--circle=-29.98,179.72,30", 11),
        ("--min-depth-km 2 --max-depth-km 25 --m-min 0.5", 21),
        ("--grades a", 15),
    ],
)
def test_selection(cli, table, flags, count):
    outcome = cli(INVERT, table, flags)
    assert outcome.json["count"] == count
    assert ("too few" in outcome.err) == (count < 20) == bool(outcome.json["warning"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--max-depth-km 3", "too few"),
        ("--m-min 8", "--m-min leaves none"),
        ("--min-variance-reduction 80", "gives no variance reduction"),
        ("--friction 60", "not a coefficient of friction"),
        ("--misfits faults.csv", "would overwrite"),
    ],
)
def test_refusals(cli, table, flags, words):
    outcome = cli(INVERT, table, flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


def test_loading_takes_the_pore_pressure_off(cli):
    phases = cli(LOADING, "--pore-pressure 100 --plot mohr.svg").json["phases"]
    assert [phase["end_years"] for phase in phases] == [3.4484, 30, 86.2743, None]
    assert "<svg" in Path("mohr.svg").read_text()
    assert "above the pore pressure" in cli(LOADING, "--pore-pressure 200").err
