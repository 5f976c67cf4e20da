import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from monitor.records import Box, Circle, Polygon

LONGITUDE = st.floats(-180, 180)
SEED = st.integers(0, 2**32 - 1)


def holds(shape, latitude, longitude):
    return bool(shape.contains(np.array([float(latitude)]), np.array([float(longitude)]))[0])


def wrapped(longitude):
    return (longitude + 180) % 360 - 180


def unit_vectors(latitude, longitude):
    y, x = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])


@given(st.integers(-180, 179), st.integers(1, 359))
def test_a_box_runs_east_from_its_west_edge(west, width):
    longitudes = np.arange(-180, 180)
    box = Box(-1, 1, west, wrapped(west + width))
    inside = longitudes[box.contains(np.zeros(360), longitudes.astype(float))]
    assert set(inside) == {wrapped(west + step) for step in range(width + 1)}


def test_a_box_includes_its_edges_and_nothing_beyond():
    box = Box(35.2, 35.5, 140.3, 140.7)
    assert all(holds(box, latitude, longitude) for latitude in (35.2, 35.5) for longitude in (140.3, 140.7))
    assert not any(holds(box, *point) for point in [(35.19999, 140.5), (35.3, 140.70001), (35.3, 140.29999)])


def test_bounds_use_longitudes_from_minus_180_to_180():
    assert Box(0, 1, 170, 190).bounds() == Box(0, 1, 170, -170)
    assert Box(0, 1, 0, 360).bounds() == Box(0, 1, -180, 180)


@given(st.floats(-90, 90), LONGITUDE, st.floats(1, 15_000), SEED)
def test_a_circle_agrees_with_vector_geometry_and_lies_in_its_bounds(latitude, longitude, radius_km, seed):
    random = np.random.default_rng(seed)
    reach = radius_km / 111 * 1.5
    ys = np.clip(latitude + random.uniform(-reach, reach, 300), -89.99, 89.99)
    xs = wrapped(longitude + random.uniform(-reach, reach, 300) * 2)
    cosine = unit_vectors(latitude, longitude) @ unit_vectors(ys, xs)
    distance_km = 6371 * np.arccos(np.clip(cosine, -1, 1))
    circle = Circle(latitude, longitude, radius_km)
    inside = circle.contains(ys, xs)
    is_clear = np.abs(distance_km - radius_km) > 1e-3
    assert (inside == (distance_km < radius_km))[is_clear].all()
    assert circle.bounds().contains(ys, xs)[inside].all()


@given(LONGITUDE, st.integers(3, 9), SEED)
def test_a_polygon_agrees_with_matplotlib_at_any_longitude(shift, corners, seed):
    random = np.random.default_rng(seed)
    outline, points = random.uniform(-10, 10, (corners, 2)), random.uniform(-12, 12, (200, 2))
    polygon = Polygon(tuple((y, wrapped(x + shift)) for y, x in outline))
    ys, xs = points[:, 0], wrapped(points[:, 1] + shift)
    inside = polygon.contains(ys, xs)
    assert (inside == Path(outline).contains_points(points)).all()
    assert polygon.bounds().contains(ys, xs)[inside].all()


def test_a_polygon_includes_its_edges_and_corners():
    triangle = Polygon(((0, 179), (0, -179), (2, -179)))
    assert all(holds(triangle, *point) for point in [(0, 179), (0, 180), (0, -180), (1, 180), (2, -179)])
    assert not holds(triangle, 1.001, 180)


@pytest.mark.parametrize(
    "shape", [Box(-90, 90, -180, 180), Circle(0, 0, 30_000), Polygon(((-5, -5), (-5, 5), (5, 0)))]
)
def test_an_unknown_position_is_in_no_shape(shape):
    assert holds(shape, 0, 0)
    assert not holds(shape, np.nan, 0)
    assert not holds(shape, 0, np.nan)
