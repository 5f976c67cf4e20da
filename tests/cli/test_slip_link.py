from pathlib import Path

import numpy as np
import pytest

from tests.cli.commands import day, write_events, write_table
from tests.support.slip_swarm import slip_swarm

SWARM = slip_swarm(1)
LINK = "slip link events.csv --stress stress.csv --m-min 2 --stressing-rate 0.05"


@pytest.fixture
def files(cli):
    write_events("events.csv", SWARM.event_days, 2 + SWARM.excess)
    write_table("stress.csv", "coulomb_mpa", SWARM.days, SWARM.stress_mpa)


def test_it_finds_a_sigma_and_draws_it(cli, files):
    found = cli(f"{LINK} --plot link.png").json
    assert found["a_sigma_lower_mpa"] < 0.05 < found["a_sigma_upper_mpa"]
    assert found["events"] == len(SWARM.event_days)
    assert sum(each["change_mpa"] for each in found["episodes"]) == pytest.approx(0.2, rel=0.1)
    assert Path("link.png").stat().st_size > 20_000


def test_an_export_with_a_band_in_other_units_and_order_gives_the_same(cli, files):
    lines = [
        f"{day(t)},{1e3 * s},{1e3 * s - 10},{1e3 * s + 10},"
        for t, s in zip(SWARM.days, SWARM.stress_mpa, strict=True)
    ]
    expected = cli(LINK).json["a_sigma_mpa"]
    Path("stress.csv").write_text("\n".join(["time,stress_kpa,lower_kpa,upper_kpa,note", *lines[::-1]]))
    assert cli(LINK).json["a_sigma_mpa"] == pytest.approx(expected, rel=0.1)


def test_before_the_slip_it_gives_no_number(cli, files):
    printed = cli(f"{LINK} --to {day(190)}")
    assert (printed.json["constrained"], printed.json["a_sigma_mpa"]) == (False, None)
    assert "do not constrain" in printed.err


def test_the_default_window_leaves_out_time_that_the_catalog_does_not_cover(cli, files):
    days = np.arange(-900.0, 900)
    write_table("stress.csv", "coulomb_mpa", days, np.interp(days, SWARM.days, SWARM.stress_mpa))
    found = cli(LINK).json
    assert day(0) <= found["from"] < found["to"] <= day(300)
    assert found["a_sigma_lower_mpa"] < 0.05 < found["a_sigma_upper_mpa"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time,value\n2020-01-01,0\n2020-06-01,1\n", "", "no coulomb_mpa column"),
        ("time,coulomb_mpa\n2020-01-01,0\n", "", "fewer than two times"),
        ("time,coulomb_mpa\n2020-01-01,0\n2020-01-01,1\n", "", "line 3"),
        (
            "time,stress_mpa,lower_mpa,upper_mpa\n2020-01-01,0,1,-1\n2020-06-01,1,0,2\n",
            "",
            "is below lower_mpa",
        ),
        ("time,coulomb_mpa\n2020-01-01,0\n2020-06-01,1\n", "--from 2020-07-01", "choose --from and --to"),
        ("time,coulomb_mpa\n2010-01-01,0\n2010-06-01,1\n", "", "events.csv runs from"),
    ],
)
def test_bad_input_gets_one_message(cli, files, text, flags, message):
    Path("stress.csv").write_text(text)
    printed = cli(f"{LINK} {flags}")
    assert printed.code == 2
    assert message in printed.err
