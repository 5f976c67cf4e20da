import numpy as np
import pytest
from scipy import stats

from monitor.science import Observations, fit_etas
from monitor.science.etas.flexible import recursion, tracker
from monitor.science.etas.observations import EVENT
from monitor.science.etas.scoring import mean_with_error
from tests.support import catalogs, simulation

DEAD_DAYS = 0.002


def hidden_after_each(days, excess):
    """A network that misses whatever comes within three minutes of an event that it recorded."""
    kept, last = [], -1.0
    for index, day in enumerate(days):
        if day - last > DEAD_DAYS:
            kept.append(index)
            last = day
    return days[kept], excess[kept]


def scores(data, model, split_days, end_days):
    return fit_etas(data, split_days, model).score(data, end_days).log_likelihoods


@pytest.fixture(scope="module")
def deaf():
    events = simulation.plain_etas(np.random.default_rng(0), 8.0, 1000.0, k=0.02)
    return Observations(*hidden_after_each(*events), 0.0, 0.0)


@pytest.mark.parametrize("seed", range(4))
def test_on_plain_etas_it_gains_nothing(seed):
    data = Observations(*simulation.plain_etas(np.random.default_rng(seed), 8.0, 1000.0, k=0.02), 0.0, 0.0)
    gains = scores(data, "flexible", 600.0, 1000.0) - scores(data, "stationary", 600.0, 1000.0)
    assert abs(gains.mean()) < 0.002


def test_the_density_of_the_next_event_sums_to_one():
    """For any kernel, so a score cannot gain from knowing when the next event comes."""
    rng = np.random.default_rng(1)
    weights = np.append(0.5, 0.002 * rng.random((recursion.CLASSES, 1)) * recursion.RATES_PER_DAY**0.9)
    learned = recursion.Kernel(weights, rng.uniform(0.2, 2, recursion.BINS), rng.uniform(0.5, 1.5, 8))
    days, state = np.array([0.1, 0.5, 0.51]), recursion.State.initial(0.0)

    def log_likelihood(event_days, until_days):
        data = Observations(event_days, np.array([0.3, 2.0, 0.7, 0.0])[: len(event_days)], 0.0, 0.0)
        nodes = recursion.lay_nodes(data, state, until_days)
        run = recursion.run(state, nodes, learned)
        return np.log(run.rates[nodes.kind == EVENT]).sum() - run.integrals.sum()

    waits_days = np.geomspace(1e-8, 40, 5000)
    with_next = [log_likelihood(np.append(days, 0.51 + wait), 0.51 + wait) for wait in waits_days]
    density = np.exp(np.array(with_next) - log_likelihood(days, 0.51))
    assert np.trapezoid(density, waits_days) == pytest.approx(1, abs=2e-3)


def test_it_learns_what_a_network_misses(deaf):
    gain, error = mean_with_error(
        scores(deaf, "flexible", 600.0, 1000.0) - scores(deaf, "stationary", 600.0, 1000.0)
    )
    assert gain > 10 * error > 0
    # Just after an event the true rate is zero.
    fit = fit_etas(deaf, 1000.0, "flexible")
    for wait_days, (least, most) in {DEAD_DAYS / 4: (0, 3), DEAD_DAYS * 4: (8, 80)}.items():
        last = 10_000
        days = np.append(deaf.time_days[:last], deaf.time_days[last - 1] + wait_days)
        probe = Observations(days, deaf.magnitude[: last + 1], 0.0, 0.0)
        assert least < fit.trace(probe, days[-1]).rate_per_day[-1] < most


def test_a_score_depends_on_no_later_event(deaf):
    early = scores(deaf.between(-1, 700.0), "flexible", 600.0, 700.0)
    assert np.array_equal(early, scores(deaf, "flexible", 600.0, 1000.0)[: len(early)])


def test_it_learns_a_daily_cycle_whatever_the_origin(deaf):
    rng = np.random.default_rng(2)
    seen = rng.random(len(deaf.time_days)) < np.where(deaf.time_days % 1 < 0.5, 1.0, 0.6)
    fits = [
        fit_etas(
            Observations(deaf.time_days[seen] + shift, deaf.magnitude[seen], 0.0, shift),
            1000 + shift,
            "flexible",
        )
        for shift in (0.0, 1234.3)
    ]
    cycle = np.array(fits[0].details["daily_cycle"])
    assert cycle[4:].mean() / cycle[:4].mean() == pytest.approx(0.65, abs=0.08)
    assert fits[1].log_likelihood == pytest.approx(fits[0].log_likelihood, abs=0.5)


def test_with_few_events_it_is_plain_etas(shared_data):
    fit = fit_etas(catalogs.miyagi(shared_data), 18.68, "flexible")
    assert fit.details == {"learned": False}
    assert fit.log_likelihood == pytest.approx(1806.3088, abs=1e-3)


def test_its_forecast_matches_the_true_process(deaf):
    rng, counts = np.random.default_rng(3), []
    past = simulation.plain_etas(np.random.default_rng(0), 8.0, 1000.0, k=0.02)
    for _ in range(1500):
        # The true future: aftershocks of every past event, recorded or not, and new background.
        ages, weights = 1000 - past[0], 0.02 * np.exp(1.6 * past[1])
        first, last = (ages + 0.005) ** -0.15, (ages + 2.005) ** -0.15
        parent = np.repeat(np.arange(len(ages)), rng.poisson(weights * (first - last) / 0.15))
        lags = (
            (first[parent] + rng.random(len(parent)) * (last - first)[parent]) ** (-1 / 0.15)
            - 0.005
            - ages[parent]
        )
        days = np.append(lags, rng.uniform(0, 2, rng.poisson(16)))
        future = simulation.with_aftershocks(
            rng, days, simulation.gutenberg_richter(rng, len(days), top=3.5), 2.0, k=0.02
        )
        counts.append(len(hidden_after_each(*future)[0]))
    [found] = fit_etas(deaf, 1000.0, "flexible").forecast([2.0], m_max=3.4, runs=4000)
    assert found.mean == pytest.approx(np.mean(counts), rel=0.08)
    assert stats.ks_2samp(found.counts, counts).statistic < 0.12


def test_a_track_does_not_depend_on_where_it_was_cut(deaf):
    def follow(stops_days):
        track = tracker.start_track(deaf)
        for stop_days in stops_days:
            track = tracker.advance(track, deaf.between, stop_days)
        return track

    whole, cut = follow([300.0]), follow([0.01, 77.7, 150.0, 150.001, 300.0])
    assert np.array_equal(whole.state.sums, cut.state.sums)
    assert np.array_equal(whole.learned.kernel.weights, cut.learned.kernel.weights)


@pytest.mark.parametrize("name", list(catalogs.NPP_SETS))
def test_it_beats_the_best_published_score(shared_data, name):
    file, m_min, start, split, end, published = catalogs.NPP_SETS[name]
    data = catalogs.observations(shared_data / "etas" / f"earthquakenpp_{file}.csv.gz", m_min, start)
    days = [catalogs.days_between(start, time) for time in (split, end)]
    assert scores(data, "flexible", *days).mean() > published
