import csv
import math

import numpy as np
import pytest

from tests.cli.commands import day, write_events, write_table
from tests.support import simulation

START = f"--m-min 2 --from {day(0)}"


@pytest.fixture
def sequence(cli):
    days, excess = simulation.plain_etas(np.random.default_rng(3), 1.0, 300)
    write_events("a.csv", days, 2 + excess)
    return days, excess


@pytest.fixture
def injection(cli):
    """Injection on days 10-14 and 20-24, with beta 2 and a decay of 0.1 an hour; gives the true rate."""
    hours = np.arange(30 * 24 + 1)
    value = 4.0 * ((hours > 240) & ((hours - 1) % 240 < 96))
    response = np.zeros(len(hours))
    for hour in hours[1:]:
        response[hour] = response[hour - 1] * math.exp(-0.1) - value[hour] * math.expm1(-0.1) / 0.1
    days = simulation.poisson_times(np.random.default_rng(4), hours / 24, 2 + 2 * response)
    write_events("a.csv", days)
    write_table("well.csv", "value", hours / 24, value)
    return days, hours / 24, value


def test_the_stationary_fit_is_that_of_sapp(cli, shared_data):
    with (shared_data / "etas" / "sapp_main2003JUL26.csv").open() as file:
        rows = [(float(row["time_days"]), float(row["magnitude"])) for row in csv.DictReader(file)]
    write_events("miyagi.csv", *zip(*rows, strict=True))
    fit = cli(f"etas fit miyagi.csv --m-min 2.5 --from {day(0.01)} --to {day(18.68)} --model stationary").json
    assert fit["events"] == 536
    assert fit["log_likelihood"] == pytest.approx(1806.3088, abs=1e-3)
    # SAPP's K refers to the main shock's 6.2, and k to --m-min.
    k = 68.41617 * math.exp(2.8196 * (2.5 - 6.2))
    sapp = {"mu": 1.18032, "k": k, "c": 0.0490276, "alpha": 2.8196, "p": 1.051735}
    assert fit["parameters"] == pytest.approx(sapp, rel=0.01)


def test_the_score_is_the_direct_sum_with_parameters_from_before_the_split(cli, sequence):
    days, excess = sequence
    score = cli(f"etas score a.csv {START} --split {day(200)} --to {day(300)} --model stationary").json
    fit = cli(f"etas fit a.csv {START} --to {day(200)} --model stationary").json
    assert score["parameters"] == pytest.approx(fit["parameters"], rel=1e-4)

    mu, k, c, alpha, p = (score["parameters"][name] for name in ("mu", "k", "c", "alpha", "p"))
    lags, weights = np.maximum(days[:, None] - days, 0), k * np.exp(alpha * excess)
    rates = mu + ((lags > 0) * (lags + c) ** -p) @ weights
    integrals = mu * days + ((lags + c) ** (1 - p) - c ** (1 - p)) / (1 - p) @ weights
    each = (np.log(rates) - np.diff(integrals, prepend=0))[days >= 200]
    assert score["events"] == len(each)
    assert score["log_likelihood_per_event"] == pytest.approx(each.mean(), abs=1e-4)


def test_the_default_model_is_adaptive_and_finds_the_background(cli, sequence):
    fit = cli(f"etas fit a.csv {START} --to {day(300)}").json
    assert (fit["model"], fit["events"]) == ("adaptive", len(sequence[0]))
    assert fit["parameters"]["mu"] == pytest.approx(1.0, rel=0.2)


def test_a_driven_fit_finds_the_gain_and_the_decay(cli, injection):
    found = cli(f"etas fit a.csv {START} --to {day(30)} --driver well.csv").json["parameters"]
    assert (found["beta"], found["decay_per_hour"]) == pytest.approx((2, 0.1), rel=0.25)


def test_a_forecast_of_a_poisson_catalog_is_near_poisson(cli):
    rng = np.random.default_rng(5)
    write_events("a.csv", np.sort(rng.uniform(0, 100, 2000)), 2 + simulation.gutenberg_richter(rng, 2000))
    forecast = cli(f"etas forecast a.csv {START} --at {day(100)} --horizon 2d --model stationary").json
    assert (forecast["mean"], forecast["median"]) == pytest.approx((40, 40), rel=0.08)
    assert (forecast["lower"], forecast["upper"]) == pytest.approx((28, 53), abs=4)
    assert forecast["probabilities"]["4.0"] == pytest.approx(-math.expm1(-40 * 0.01), rel=0.2)


@pytest.mark.parametrize("model", ["stationary", "adaptive", "driven"])
def test_a_forecast_uses_nothing_later_than_its_time(cli, injection, model):
    days, sample_days, value = injection
    command = f"etas forecast a.csv {START} --at {day(21)} --model {model} --driver well.csv --runs 200"
    with_future = cli(command).json
    write_events("a.csv", days[days <= 21])
    write_table("well.csv", "value", sample_days[sample_days <= 21], value[sample_days <= 21])
    assert cli(command).json == with_future


def test_a_forecast_after_a_quiet_stretch_is_answered_with_a_note(cli):
    write_events("a.csv", [-60, -30, -5])
    printed = cli(f"etas forecast a.csv {START} --at {day(40)}")
    assert 0 < printed.json["mean"] < 0.2
    assert (printed.json["lower"], printed.json["p_larger"]) == (0, None)
    assert "priors" in printed.err


def test_an_undetermined_error_is_null(cli):
    write_events("a.csv", [5])
    fit = cli(f"etas fit a.csv {START} --to {day(10)} --model stationary").json
    assert fit["parameters"]["mu"] == pytest.approx(0.1)
    assert fit["standard_errors"]["p"] is None
