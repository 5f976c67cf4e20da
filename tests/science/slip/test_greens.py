"""The elastic solution against Okada's own program and table, closed forms and its invariants."""

import csv
from itertools import permutations

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.records.shapes import distance_km
from monitor.records.sphere import to_degrees, to_km
from monitor.science.slip import greens, halfspace
from monitor.science.slip.history import strain_history
from monitor.science.slip.patches import Patches, fault_axes

TENSOR = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def reference(shared_data, name):
    with (shared_data / "okada" / name).open() as stream:
        return [
            {key: cell if key in ("case", "source") else float(cell or "nan") for key, cell in row.items()}
            for row in csv.DictReader(stream)
        ]


def assert_close(found, expected, share=1e-6, floor=1e-12):
    assert np.abs(found - np.array(expected)).max() <= share * np.abs(expected).max() + floor


def okada_fault(depth, dip, al1, al2, aw1, aw2):
    """Okada's x is east. Gives the corners, and the axes of the slip."""
    axes = fault_axes(90, dip)
    return np.array([[al1, aw1], [al2, aw1], [al2, aw2], [al1, aw2]]) @ axes[:2] - [0, 0, depth], axes


def gradient_of(row):
    return np.array([[row[f"du{i}_d{j}"] for j in "xyz"] for i in "xyz"])


def test_every_regular_row_of_dc3d(shared_data):
    regular = [row for row in reference(shared_data, "dc3d_rectangle.csv") if not row["iret"]]
    assert len(regular) == 381
    for alpha in {row["alpha"] for row in regular}:
        rows = [row for row in regular if row["alpha"] == alpha]
        pairs = []
        for row in rows:
            corners, axes = okada_fault(*(row[key] for key in ("depth", "dip", "al1", "al2", "aw1", "aw2")))
            pairs.append((corners, [row[key] for key in "xyz"], [row[f"disl{n}"] for n in "123"] @ axes))
        case = *map(np.array, zip(*pairs, strict=True)), 1 - 0.5 / alpha
        found = (field(*case) for field in (halfspace.displacement, halfspace.strain, halfspace.slope))
        for row, displacement, strain, slope in zip(rows, *found, strict=True):
            gradient = gradient_of(row)
            assert_close(displacement, [row[f"u{key}"] for key in "xyz"])
            assert_close(strain, (gradient + gradient.T)[TENSOR] / 2)
            assert_close(slope, gradient[2, :2], floor=1e-6 * np.abs(gradient).max() + 1e-10)


def test_okadas_printed_table(shared_data):
    for row in reference(shared_data, "okada1985_table2.csv"):
        is_point = np.isnan(row["L"])
        sides = (-0.005, 0.005) * 2 if is_point else (0, row["L"], 0, row["W"])
        corners, axes = okada_fault(row["d"], row["dip"], *sides)
        slip = axes[["strike", "dip", "tensile"].index(row["source"])] * (1e4 if is_point else 1)
        case = corners[None], np.array([[row["x"], row["y"], 0]]), slip[None], 0.25
        assert_close(halfspace.displacement(*case), [row["ux"], row["uy"], row["uz"]], 5e-4, 1e-9)
        assert_close(halfspace.slope(*case), [row["duz_dx"], row["duz_dy"]], 5e-4, 1e-9)


def test_a_small_patch_is_okadas_point_source(shared_data):
    rows = [row for row in reference(shared_data, "dc3d0_point.csv") if not row["pot4"]]
    assert len(rows) == 72
    for row in rows:
        corners, axes = okada_fault(row["depth"], row["dip"], -0.02, 0.02, -0.02, 0.02)
        slip = np.array([[row[f"pot{n}"] for n in "123"]]) @ axes / 0.04**2
        case = corners[None], np.array([[row[key] for key in "xyz"]]), slip, 1 - 0.5 / row["alpha"]
        assert_close(halfspace.strain(*case), (gradient_of(row) + gradient_of(row).T)[TENSOR] / 2, 1e-4)


def test_dc3d_through_degrees_for_rectangles_and_triangles(shared_data):
    for row in reference(shared_data, "dc3d_rectangle.csv"):
        if row["case"] not in ("g1", "g2") or row["source"] != "dip":
            continue
        rectangle = Patches.from_rectangles(
            0, 180, row["depth"], 90, row["dip"], row["al2"] - row["al1"], row["aw2"] - row["aw1"]
        )
        point = *to_degrees(0, 180, row["x"], row["y"]), -row["z"]
        gradient = gradient_of(row) / 1000
        for patches in (rectangle, halves_of(rectangle)):
            # North turns by 1e-5 radians over these distances, which a flat reference leaves out.
            assert_close(
                greens.displacement(patches, *point).sum(2)[0, :, 1], [row[f"u{k}"] for k in "xyz"], 1e-4
            )
            assert_close(
                greens.strain(patches, *point).sum(2)[0, :, 1], (gradient + gradient.T)[TENSOR] / 2, 1e-4
            )
            assert_close(greens.tilt(patches, *point).sum(2)[0, :, 1], gradient[2, :2], 1e-4)


def halves_of(rectangle, order=(0, 1, 2)):
    cuts = np.array([[0, 1, 2], [0, 2, 3]])[:, order]
    return Patches.from_triangles(*(each[0, cuts] for each in rectangle.corners))


@pytest.mark.parametrize(("strike", "dip"), [(0, 0), (0, 90), (90, 90), (140, 90), (250, 20)])
def test_the_order_of_vertices_does_not_matter(strike, dip):
    rectangle = Patches.from_rectangles(0, 140, 10, strike, dip, 10, 6)
    points = [0.1, -0.05], [140.03, 139.9], [0, 12]
    expected = greens.strain(rectangle, *points).sum(2)
    for order in permutations(range(3)):
        assert_close(greens.strain(halves_of(rectangle, order), *points).sum(2), expected, 1e-4)


@pytest.mark.parametrize("dip", [0, 35, 90])
@pytest.mark.parametrize("share", [0, 1e-6, 0.3, -0.3])
def test_a_rectangles_diagonals_are_no_edges(dip, share):
    """The same rectangle in two unequal strips has its diagonals elsewhere."""
    corners, axes = okada_fault(10, dip, -5, 5, -3, 3)
    strips = np.array([okada_fault(10, dip, *ends, -3, 3)[0] for ends in ((-5, 3), (3, 5))])
    point = share * 5 * axes[0] + abs(share) * 3 * axes[1] - [0, 0, 10]
    slip = np.array([1, 0.5, 0.2]) @ axes
    for field in (halfspace.strain, halfspace.displacement):
        expected = field(strips, np.array([point] * 2), np.array([slip] * 2), 0.25).sum(0)
        assert_close(field(corners[None], point[None], slip[None], 0.25), expected)


@pytest.mark.parametrize("short_of_vertical", [0.5, 0.25, 0.1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-9])
def test_a_nearly_vertical_patch_lies_between_its_neighbours_in_dip(short_of_vertical):
    def strain(short):
        patch = Patches.from_rectangles(35, 140, 7.3, 37, 90 - short, 10, 6.1)
        return greens.strain(patch, [35.1, 34.9, 35.02], [140.1, 140.05, 139.9], [0, 5, 20]).ravel()

    nodes = [0, 0.6, 1.2, 1.8, 2.4]
    curve = np.polyfit(nodes, [strain(node) for node in nodes], 4)
    assert_close(strain(short_of_vertical), np.polyval(curve, short_of_vertical), floor=0)


def test_a_long_fault_is_a_screw_dislocation():
    corners, axes = okada_fault(0, 90, -1e5, 1e5, -10, 0)
    moved = halfspace.displacement(corners[None], np.array([[0.0, -7, 0]]), axes[:1], 0.25)
    assert moved[0, 0] == pytest.approx(np.arctan(10 / 7) / np.pi, rel=1e-4)


def test_far_away_components_follow_the_points_own_north():
    """An opening sill pushes straight away from itself: along the great circle."""
    sill = Patches.from_rectangles(60, 178, 10, 0, 0, 2, 2)
    latitude, longitude = 61.0, -173.0
    assert np.hypot(*to_km(60, 178, latitude, longitude)) == pytest.approx(
        distance_km(60, 178, latitude, longitude)
    )
    ee, nn, _, en, _, _ = greens.strain_of_slip(sill, np.array([[0, 0, 1]]), latitude, longitude, 0, 0.25)[
        0, :, 0
    ]
    back = np.array(to_km(latitude, longitude, 60, 178))
    most_shortened = np.linalg.eigh([[ee, en], [en, nn]])[1][:, 0]
    assert abs(most_shortened @ [back[1], -back[0]]) < 1e-3 * np.hypot(*back)


def test_a_history_is_the_sum_of_its_patches():
    patches = Patches.plane(35, 140, 15, 250, 20, 30, 20, 3, 2)
    slip_m = np.random.default_rng(0).normal(size=(5, 6, 2))
    slip_m[:, 1], slip_m[:, 2] = 0, slip_m[:, 2, :1] * [0.6, -0.8]
    points = [35.1, 34.8], [140.2, 140], [5, 9]
    expected = np.einsum("pcnk,tnk->pct", greens.strain(patches, *points), slip_m)
    assert_close(strain_history(patches, slip_m, *points), expected, 1e-8, 0)
    assert not strain_history(patches, 0 * slip_m, *points).any()


def test_a_plane_has_the_area_neighbours_and_stress_of_its_rectangle():
    whole = 35, 179.95, 15, 250, 20, 30, 20
    patches = Patches.plane(*whole, 3, 2)
    assert patches.area_km2 == pytest.approx([100] * 6)
    assert patches.neighbours.tolist() == [[0, 1], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [4, 5]]
    expected = greens.stress_mpa(Patches.from_rectangles(*whole), 35.1, -179.9, 5)[:, :, 0]
    assert_close(greens.stress_mpa(patches, 35.1, -179.9, 5).sum(2), expected, 1e-4)


def test_what_has_no_answer_is_refused():
    with pytest.raises(InputError, match="patch 2 reaches 1 km above ground"):
        Patches.from_rectangles(0, 0, [5, 2], 0, 90, 10, 6)
    with pytest.raises(InputError, match="no area"):
        Patches.from_triangles([0, 0, 0], [1, 1, 1], [1, 2, 3])
    patch = Patches.from_rectangles(0, 0, 3, 0, 90, 10, 6)
    for depth_km in (0, 6):
        with pytest.raises(InputError, match="on an edge of patch 1"):
            greens.displacement(patch, 0.01, 0, depth_km)
    with pytest.raises(InputError, match="above ground"):
        greens.strain(patch, 1, 1, -1)
