"""The nonstationary and flexible models, declustering and masking, through the commands."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tests.cli.commands import day, write_events, write_table
from tests.support.varying_etas import KERNEL, TRUTHS, varying_etas

START = f"a.csv --m-min 2 --from {day(0)}"
NONSTATIONARY = "--model nonstationary " + " ".join(f"--{name} {value}" for name, value in KERNEL.items())


def declustered():
    with Path("d.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def pulse(cli):
    """Gives each event's true chance of being background."""
    days, excess, _ = varying_etas(np.random.default_rng(1), *TRUTHS["mu pulse"])
    write_events("a.csv", days, 2 + excess)
    (mu, k), (c, alpha, p) = TRUTHS["mu pulse"], KERNEL.values()
    lags = np.maximum(days[:, None] - days, 0)
    return mu(days) / (mu(days) + ((lags > 0) * (lags + c) ** -p) @ (k(days) * np.exp(alpha * excess)))


def test_a_nonstationary_fit_prints_its_curves_and_declusters(cli, pulse):
    fit = cli(f"etas fit {START} --to {day(100)} {NONSTATIONARY} --declustered d.csv").json
    assert {name: fit["parameters"][name] for name in KERNEL} == KERNEL
    assert fit["details"]["abic"] < fit["details"]["abic_constant"]
    curves = fit["curves"]
    assert (curves["time"][0], curves["time"][-1]) == (day(0), day(100))
    assert day(45) < curves["time"][np.argmax(curves["mu"])] < day(55)
    for name in ("mu", "k"):
        assert (np.diff([curves[f"{name}_lower"], curves[name], curves[f"{name}_upper"]], axis=0) > 0).all()

    chances = np.array([float(row["background_probability"]) for row in declustered()])
    drawn = np.array([{"true": 1, "false": 0}[row["background"]] for row in declustered()])
    assert np.abs(chances - pulse).mean() < 0.1
    assert drawn.mean() == pytest.approx(chances.mean(), abs=0.04)
    assert drawn[chances < 0.1].mean() < 0.1


def test_the_seed_decides_the_draw(cli, pulse):
    def labels(seed):
        assert (
            cli(f"etas fit {START} --to {day(40)} --model stationary --declustered d.csv --seed {seed}").code
            == 0
        )
        return [row["background"] for row in declustered()]

    assert labels(1) == labels(1) != labels(2)


@pytest.mark.parametrize("model", ["stationary", "adaptive", "nonstationary", "driven", "flexible"])
def test_every_model_declusters_the_window_and_leaves_masked_events_unknown(cli, model):
    # An M6.5 hides events of M2 for a day.
    days = [-1, 0, 2, 2, 5, 5.001, 5.5, 6.5, 9, 11]
    write_events("a.csv", days, [2, 2, 2, 3, 6.5, 2, 2, 2, 2, 2])
    write_table("well.csv", "value", range(11), 1)
    command = f"etas fit {START} --to {day(10)} --model {model} --driver well.csv"
    assert cli(command, "--mask-missed --declustered d.csv").json["events"] == 6
    rows = declustered()
    assert [row["time"][:19] for row in rows] == [day(days)[:19] for days in days[1:-1]]
    assert [index for index, row in enumerate(rows) if not row["background"]] == [4, 5]
    assert all(0 <= float(row["background_probability"]) <= 1 for row in rows if row["background"])


def test_masking_is_off_unless_asked_for(cli):
    write_events("a.csv", [1, 2, 3, 5, 5.001, 5.5, 6.5, 9], [2, 2, 2, 6.5, 2, 2, 2, 2])
    command = f"etas score {START} --split {day(4)} --to {day(10)}"
    assert (cli(command).json["events"], cli(command, "--mask-missed").json["events"]) == (5, 3)
    only_masked = cli(f"etas score {START} --split {day(5.2)} --to {day(5.9)} --mask-missed")
    assert (only_masked.code, only_masked.out) == (2, "")


def test_the_standard_error_of_a_poisson_score_is_one_over_root_n(cli):
    write_events("a.csv", np.sort(np.random.default_rng(2).uniform(0, 100, 1800)))
    score = cli(f"etas score {START} --split {day(50)} --to {day(100)} --model stationary").json
    assert score["standard_error"] == pytest.approx(score["events"] ** -0.5, rel=0.3)


def test_nonstationary_says_what_it_holds(cli):
    write_events("a.csv", [1, 2, 2.1, 5, 7, 8])
    score = cli(f"etas score {START} --split {day(7.5)} --to {day(10)} --model nonstationary --p 1.2")
    assert (score.json["parameters"]["p"], score.json["standard_error"]) == (1.2, None)
    assert "holding --c" in score.err
    forecast = cli(f"etas forecast {START} --at {day(10)} {NONSTATIONARY} --runs 500")
    assert 0.3 < forecast.json["mean"] < 2
    assert "held as they were at --at" in forecast.err


def test_a_brief_swarm_that_is_put_down_to_productivity_brings_a_warning(cli):
    days, excess, _ = varying_etas(
        np.random.default_rng(0),
        lambda t: 0.1 + 60 * np.exp(-0.5 * ((t - 50) / 0.4) ** 2),
        lambda t: 0.02 + 0 * t,
    )
    write_events("a.csv", days, 2 + excess)
    printed = cli(f"etas fit {START} --to {day(100)} {NONSTATIONARY}")
    assert printed.json["details"]["peak_branching_ratio"] > 1
    assert "a brief pulse of mu" in printed.err


def test_flexible_says_when_it_is_plain_etas(cli, pulse):
    flexible, plain = (
        cli(f"etas fit {START} --to {day(30)} --model {m}") for m in ("flexible", "stationary")
    )
    assert flexible.json["details"] == {"learned": False}
    assert flexible.json["log_likelihood"] == plain.json["log_likelihood"]
    assert "fell back" in flexible.err
    assert "fell back" not in plain.err


@pytest.mark.parametrize("model", ["stationary", "flexible"])
@pytest.mark.parametrize("days", [[-60, -30, -5], [-60, -30, 20]])
def test_priors_forecast_from_a_window_with_one_event_or_none(cli, model, days):
    write_events("a.csv", days)
    printed = cli(f"etas forecast {START} --at {day(40)} --model {model}")
    assert 0 < printed.json["mean"] < 0.2
    assert "priors" in printed.err
