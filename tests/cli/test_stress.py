import math

import numpy as np
import pytest

from tests.cli.commands import FAULT, day, write_events
from tests.support import simulation


def stress(name, end_days, flags=""):
    return f"stress {name} --m-min 2 --from {day(0)} --to {day(end_days)} {FAULT} {flags}"


@pytest.fixture
def pulse(cli):
    """A year with one pulse in all.csv; gives the event times, and the true stress and pulse on each day."""
    rng = np.random.default_rng(1)
    time_days, grid_days, stress_mpa, pulse_mpa = simulation.stress_pulses(rng, "bell", 25, 365, pulses=1)
    write_events("all.csv", time_days)
    return time_days, *(np.interp(np.arange(366), grid_days, values) for values in (stress_mpa, pulse_mpa))


def test_a_known_pulse_is_recovered_and_better_in_hindsight(cli, pulse):
    _, truth, pulse_mpa = pulse
    errors = []
    for flags in ("--method dieterich", "", "--hindsight"):
        printed = cli(stress("all.csv", 365, flags))
        assert printed.out.startswith("time,stress_mpa,lower_mpa,upper_mpa\n2020-01-01T00:00:00Z,")
        errors.append(np.sqrt(np.mean((printed.column("stress_mpa") - truth) ** 2)))
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.6
    inside = (printed.column("lower_mpa") <= truth) & (truth <= printed.column("upper_mpa"))
    assert inside[pulse_mpa > 1].mean() >= 0.85


def test_live_rows_use_nothing_later_than_their_time(cli, pulse):
    time_days, _, pulse_mpa = pulse
    cut = int(pulse_mpa.argmax())
    write_events("early.csv", time_days[time_days <= cut])
    assert cli(stress("early.csv", cut)).rows == cli(stress("all.csv", 365)).rows[: cut + 1]


def test_the_printed_method_gives_the_papers_formula(cli):
    write_events("a.csv", [0.5, *np.linspace(1.05, 1.95, 10)])
    printed = cli(stress("a.csv", 2, "--method dieterich"))
    gamma = [0.0801 / (rate * 0.05 / 365.25) for rate in (1, 10)]
    step_mpa = 1.7 * math.log((gamma[0] + 1 / 3.4) / (gamma[1] - 1 / 3.4))
    assert printed.column("stress_mpa") == pytest.approx([0, step_mpa, step_mpa], abs=1e-4)
    assert {(row["lower_mpa"], row["upper_mpa"]) for row in printed.rows} == {("", "")}


def test_aftershocks_read_as_loading_only_without_declustering(cli):
    rng = np.random.default_rng(2)
    steady = np.sort(rng.uniform(0, 200, 12))
    days, excess = simulation.with_aftershocks(rng, np.append(steady, 150), np.append(steady * 0, 4), 200)
    write_events("a.csv", days, 2 + excess)
    assert cli(stress("a.csv", 200)).column("lower_mpa").max() < 1
    assert cli(stress("a.csv", 200, "--no-decluster")).column("lower_mpa").max() > 3


def test_an_outage_is_not_taken_as_quiet(cli):
    days = np.arange(0.01, 23, 0.05)
    write_events("a.csv", days[(days < 10) | (days > 13)])
    kept, quiet = (cli(stress("a.csv", 23, f"--no-decluster {flag}")) for flag in ("", "--no-gaps"))
    assert "taken as an outage" in kept.err
    assert kept.column("stress_mpa")[12] > kept.column("stress_mpa")[10] - 0.5
    assert quiet.column("stress_mpa")[12] < quiet.column("stress_mpa")[10] - 2


def test_a_window_without_events_is_answered_with_a_note(cli):
    write_events("a.csv", [-9, 1, 12], [2.0, 1.0, 2.5])
    printed = cli(stress("a.csv", 10, "--step 12h"))
    assert [row["time"] for row in printed.rows] == [day(half / 2) for half in range(21)]
    assert np.abs(printed.column("stress_mpa")).max() < 0.2
    assert "no earthquake of magnitude 2 or more" in printed.err


def test_a_window_shorter_than_the_step_gives_its_ends(cli):
    write_events("a.csv", [0.1, 0.2])
    assert [row["time"] for row in cli(stress("a.csv", 0.25)).rows] == [day(0), day(0.25)]
