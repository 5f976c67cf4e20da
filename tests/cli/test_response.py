from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.cli.commands import day, write_events, write_table
from tests.support import simulation

DISTANCES_KM = np.array([8.0, 10, 12, 15, 18, 22])
COMMAND = "etas response events.csv --m-min 2 --driver strain.csv"


def true_beta(distance_km):
    return 0.5 + 12 / (distance_km - 3)


def write_swarms():
    """Six swarms of ten days due north of a meter at 35, 139. Returns their --swarm flags."""
    rng, hours = np.random.default_rng(0), np.arange(60 * 24)
    increments = np.repeat(rng.exponential(8, 120) * (rng.random(120) < 0.4), 12) * (hours % 240 < 168)
    rate = true_beta(DISTANCES_KM[hours // 240]) * lfilter([1.0], [1.0, -np.exp(-0.078)], increments)
    days = simulation.poisson_times(rng, hours / 24, rate + 0.01)
    latitudes = 35 + DISTANCES_KM[(days // 10).astype(int)] / 111.195
    magnitudes = 2 + simulation.gutenberg_richter(rng, len(days), top=2)
    rows = (f"{day(t)},{y:.5f},139,{m:.1f}\n" for t, y, m in zip(days, latitudes, magnitudes, strict=True))
    Path("events.csv").write_text("time,latitude,longitude,magnitude\n" + "".join(rows))
    write_table("strain.csv", "value", hours / 24, increments)
    return " ".join(f"--swarm {day(first)}/{day(first + 9.9)}" for first in range(0, 60, 10))


def test_past_swarms_give_the_decay_and_beta_against_distance(cli):
    found = cli(COMMAND, write_swarms(), "--meter 35,139 --onset 35.1259,139 --plot response.png").json
    assert found["decay_per_hour"] == pytest.approx(0.078, rel=0.15)
    assert [swarm["distance_km"] for swarm in found["swarms"]] == pytest.approx(DISTANCES_KM, abs=0.01)
    assert found["beta_at_onset"] == pytest.approx(true_beta(14), rel=0.2)
    assert found["distance_law"]["b"] > 0
    assert all(swarm["correlations"]["background"]["lead_hours"] > 0 for swarm in found["swarms"])
    assert Path("response.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--swarm 2020-01-01", "not FROM/TO"),
        ("--swarm 2020-01-03/2020-01-01", "must run forwards"),
        ("--swarm 2020-01-01/2020-01-04 --onset 35,139", "needs --meter"),
        ("--swarm 2020-01-01/2020-01-04 --meter 139,35", "not LAT,LON"),
        ("--swarm 2020-01-01/2020-01-04 --meter 35,139", "positions"),
        ("--swarm 2020-01-05/2020-01-08", "no values above zero"),
    ],
)
def test_mistakes_name_their_cause(cli, flags, cause):
    write_events("events.csv", np.linspace(0.1, 9, 100))
    write_table("strain.csv", "value", np.arange(240) / 24, np.arange(240) < 48)
    outcome = cli(COMMAND, flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_forecast_follows_a_planned_shut_in(cli, shared_data):
    events, rates = (
        shared_data / "driven" / f"basel2006_{name}" for name in ("events.csv", "injection.csv.gz")
    )
    command = (
        "etas forecast",
        events,
        "--driver",
        rates,
        "--m-min 0.9 --from 2006-12-02T18:19 --at 2006-12-07",
    )
    medians = {}
    for name, later_rate in {"on": 2.5, "shut": 0}.items():
        Path("plan.csv").write_text(f"time,value\n2006-12-07T12:00Z,2.5\n2006-12-08,{later_rate}\n")
        medians[name] = cli(*command, "--horizon 3d --plan plan.csv --runs 500 --beta 3").json["median"]
    assert 100 < medians["shut"] < 0.7 * medians["on"]
    Path("plan.csv").write_text("time,value\n2006-12-06,0\n")
    assert "no time after --at" in cli(*command, "--plan plan.csv").err
    assert "--plan needs --driver" in cli(*command, "--model adaptive --plan plan.csv").err


def test_a_negated_driver_gives_the_fit_of_its_mirror_image(cli):
    rng, hours = np.random.default_rng(1), np.arange(240)
    values = np.repeat(rng.exponential(3, 20), 12)
    write_events("events.csv", simulation.poisson_times(rng, hours / 24, 1 + 8 * values))
    write_table("up.csv", "value", hours / 24, values)
    write_table("down.csv", "value", hours / 24, -values)
    command = f"etas fit events.csv --m-min 2 --from {day(0)} --to {day(9)} --driver"
    assert cli(command, "down.csv --negate-driver").json == cli(command, "up.csv").json
    assert cli(command, "down.csv").code == 2
