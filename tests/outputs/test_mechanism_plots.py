import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from monitor.outputs.plots.mechanisms import draw_ball, equal_area
from monitor.science.stressfield import geometry


def test_the_net_has_north_up_and_keeps_areas():
    east, north = equal_area(geometry.line_vector([0, 90, 0, 180], [0, 0, 90, 30]))
    assert east == pytest.approx([0, 1, 0, 0], abs=1e-7)
    assert north == pytest.approx([1, 0, 0, -(0.5**0.5)], abs=1e-7)


def test_balls_are_coloured_where_first_motions_are_compressions():
    tohoku = (200, 27, 88)
    edges = [(40, dip, rake) for dip in (0, 35, 90) for rake in (-180, -90, -0.01, 0, 90, 180)]
    rng = np.random.default_rng(0)
    rays = geometry.line_vector(rng.uniform(0, 360, 400), rng.uniform(8, 90, 400))
    east, north = equal_area(rays)
    figure = Figure(figsize=(2, 2), dpi=100)
    canvas, panel = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1), xlim=(-1, 1), ylim=(-1, 1))
    panel.set_axis_off()
    for angles in [tohoku, *edges, *rng.uniform([0, 0, -180], [360, 90, 180], (15, 3))]:
        draw_ball(panel, np.array(angles), (0, 0), (2, 2), np.zeros(3))
        canvas.draw()
        for drawn in (*panel.collections, *panel.patches):
            drawn.remove()
        pixels = np.asarray(canvas.buffer_rgba())[
            (100 - 100 * north).astype(int), (100 + 100 * east).astype(int)
        ]
        normal, slip = geometry.fault_vectors(*angles)
        motion = (rays @ normal) * (rays @ slip)
        clear = np.abs(motion) > 0.06
        assert np.array_equal(pixels[clear, 0] < 128, motion[clear] > 0), angles
