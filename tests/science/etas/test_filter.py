import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.science import Observations
from monitor.science.etas import dynamics, filter, tracker
from monitor.science.etas.background import Background
from monitor.science.etas.observations import EVENT
from monitor.science.etas.parameters import Model, Parameters
from tests.support import simulation
from tests.support.direct_etas import direct_log_likelihood


def log_likelihood(parameters, data, until_days):
    state = filter.State.initial(data.before_all_days, parameters.jumps_per_day > 0)
    nodes = filter.lay_nodes(data, state, until_days, np.array([until_days]))
    notes = filter.run(parameters, state, data, nodes).notes
    return np.log(notes[nodes.kind == EVENT, filter.RATE]).sum() - notes[:, filter.INTEGRAL].sum()


def test_without_jumps_the_filter_is_stationary_etas():
    days, excess = simulation.plain_etas(np.random.default_rng(0), 1.0, 200.0)
    data, parameters = (
        Observations(days, excess, 0.0, 20.0, np.array([[50.0, 53.0]])),
        (0.9, 0.01, 0.004, 1.5, 1.1),
    )
    direct = direct_log_likelihood(days, excess, [(20, 50), (53, 200)], *parameters)
    assert log_likelihood(Parameters(*parameters), data, 200.0) == pytest.approx(direct, rel=1e-6)


@pytest.mark.parametrize("beta", [0.0, 3.0])
def test_the_density_of_the_next_event_sums_to_one(beta):
    """So the score cannot gain from knowing when events come, whatever the filter approximates."""
    parameters = Parameters(0.8, 0.01, 0.005, 1.7, 1.1, 0.05, 2.0, 0.3, beta)
    days, magnitudes = np.array([0.3, 1.0, 1.1, 1.12, 1.2]), np.array([0.2, 3.0, 0.1, 1.6, 0.0])
    driver = {"driver_days": np.arange(0, 3, 0.1), "driver_value": np.sin(np.arange(30.0))}

    def with_next(wait_days):
        data = Observations(np.append(days, 1.2 + wait_days), np.append(magnitudes, 0), 0.0, 0.0, **driver)
        return log_likelihood(parameters, data, 1.2 + wait_days)

    so_far = log_likelihood(parameters, Observations(days, magnitudes, 0.0, 0.0, **driver), 1.2)
    waits_days = np.geomspace(1e-7, 40, 4000)
    density = np.exp([with_next(wait) - so_far for wait in waits_days])
    assert np.trapezoid(density, waits_days) == pytest.approx(1, abs=2e-4)


@given(st.integers(0, 99), st.floats(1e-4, 30))
def test_moves_keep_probability_and_the_backward_one_is_the_transpose(seed, days):
    before, after = np.random.default_rng(seed).random((2, dynamics.CELLS, dynamics.REGIMES))
    moved, pulled, scratch = before.copy(), after.copy(), np.empty((dynamics.MOVE_ROWS, dynamics.REGIMES))
    returned = dynamics.move_forward(moved, days, scratch)
    dynamics.move_backward(pulled, 0.7, days, scratch)
    assert moved.min() >= 0
    assert moved.sum() + returned == pytest.approx(before.sum())
    assert (moved * after).sum() + 0.7 * returned == pytest.approx((before * pulled).sum())


@settings(max_examples=10)
@given(st.sampled_from(["stationary", "adaptive", "driven"]), st.lists(st.floats(0, 60), max_size=6))
def test_a_track_does_not_depend_on_where_it_was_cut(name, cuts_days):
    rng = np.random.default_rng(1)
    days, excess = simulation.plain_etas(rng, 1.0, 60.0)
    data = Observations(
        np.round(days, 1), excess, 0.0, 0.0, np.array([[30.0, 31.5]]), np.arange(60.0), rng.random(60)
    )
    model, marks_days = Model(name), np.arange(0.5, 60.1, 0.5)

    def follow(stops_days):
        track, parts, done_days = tracker.start_track(model, data), [], -1.0
        for stop in stops_days:
            marks = marks_days[(marks_days > done_days) & (marks_days <= stop)]
            track, part = tracker.advance(model, track, data.between, stop, marks)
            parts.append(part)
            done_days = stop
        return track.state.vector, Background.join(parts).level

    (whole_state, whole_level), (cut_state, cut_level) = follow([60.0]), follow([*sorted(cuts_days), 60.0])
    assert np.array_equal(whole_state, cut_state)
    assert cut_level == pytest.approx(whole_level, abs=1e-12)


def test_a_refit_reads_a_bounded_stretch_however_long_the_record():
    days, excess = simulation.plain_etas(np.random.default_rng(2), 20.0, 300.0)
    data, model, sizes = Observations(days, excess, 0.0, 0.0), Model("stationary"), []

    def note(time_days, track):
        sizes.append(track.estimate.events)

    track, _ = tracker.advance(
        model, tracker.start_track(model, data), data.between, 300.0, np.empty(0), note
    )
    assert len(days) > 8000
    assert max(sizes) < 2800
    assert model.parameters(track.estimate.belief.mean).mu == pytest.approx(20, rel=0.12)
