"""Beach balls with their readings, checked against quadrants that are known by hand."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from monitor.outputs.plots import solutions as solution_plot
from monitor.outputs.plots.mechanisms import nodal_lines
from monitor.records.radiation import RayReadings
from monitor.science.focal.solution import Moment, Plane, solve

HALF = np.sin(np.radians(30))  # each coordinate of a ray 60 degrees from down, on a diagonal


@pytest.fixture(scope="module")
def left_lateral():
    """On a north-south fault, first motions are up to the north-east and south-west."""
    azimuth, takeoff_deg = np.array([(45, 60), (135, 60), (45, 120), (315, 60)]).T
    readings = RayReadings.of(
        event_id="e",
        site=list("ABCD"),
        azimuth=azimuth,
        takeoff_deg=takeoff_deg,
        polarity=[1, -1, 1, 1],
        p_level_nm=[8e11, 4e11, 2e11, 4e11],
    )
    eight = replace(readings[np.arange(8) % 4], site=np.array(list("ABCDEFGH"), dtype=object))
    return replace(solve(eight), plane=Plane(0, 90, 0), readings=readings, moment=Moment(1e12, 2.0, 1.9, 2.1))


def test_symbols_fall_in_their_quadrants_and_rising_rays_are_mirrored(left_lateral):
    panel = Figure().subplots()
    solution_plot.draw_solution(panel, left_lateral, np.zeros(2), 100)
    drawn = {each.get_label(): each for each in panel.collections}
    places = {
        name: np.asarray(drawn[name].get_offsets()) / HALF for name in ("up", "down", "up, contradicted")
    }
    assert places["up"] == pytest.approx(np.array([[1, 1], [-1, -1]]))
    assert places["down"] == pytest.approx(np.array([[1, -1]]))
    assert places["up, contradicted"] == pytest.approx(np.array([[-1, 1]]))
    assert drawn["up"].get_sizes()[0] == pytest.approx(4 * drawn["up"].get_sizes()[1])
    texts = {each.get_text(): np.prod(each.get_position()) for each in panel.texts}
    assert (texts["T"], texts["P"]) == pytest.approx((0.5, -0.5))
    assert any("Mw 2.0" in text and "grade" in text for text in texts)


def test_compression_is_shaded(left_lateral):
    figure = Figure(figsize=(2, 2), dpi=50)
    panel = figure.add_axes((0, 0, 1, 1))
    solution = replace(left_lateral, near_best=np.array([left_lateral.plane]))
    solution_plot.draw_solution(panel, solution, np.zeros(2), 50)
    panel.set(xlim=(-1, 1), ylim=(-1, 1))
    (canvas := FigureCanvasAgg(figure)).draw()
    is_shaded = np.asarray(canvas.buffer_rgba())[..., 0] < 255
    assert is_shaded[np.ix_([38, 62], [38, 62])].tolist() == [[False, True], [True, False]]


def test_a_thrusts_nodal_lines_bow_towards_their_dips():
    east_dipping, west_dipping = nodal_lines(np.array([[0.0, 30, 90]]))
    assert east_dipping[:, 0].max() == pytest.approx(np.sqrt(1 - np.sin(np.radians(30))), abs=0.002)
    assert west_dipping[:, 0].min() == pytest.approx(-np.sqrt(1 - np.sin(np.radians(60))), abs=0.002)
    assert np.abs(np.diff([east_dipping, west_dipping], axis=1)).max() < 0.1


def test_many_events_go_on_further_sheets(left_lateral, tmp_path, monkeypatch):
    monkeypatch.setattr(solution_plot, "_BALLS_PER_SHEET", 2)
    sheets = solution_plot.plot_solutions(tmp_path / "balls.svg", "$x", [left_lateral] * 3)
    assert [each.name for each in sheets] == ["balls.svg", "balls-2.svg"]
    assert [each.read_text().count("Mw 2.0") for each in sheets] == [2, 1]
