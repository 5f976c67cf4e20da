"""Flat patches in an elastic half-space, in km east, north and up: cutde, kept away from its weak spots.

Row i of every argument belongs to one pair of a patch and a point: `corners` is [M, 3 or 4, 3], `points`
is [M, 3], and `slip` [M, 3] is the movement of the side from which the corners run anticlockwise.
"""

from collections.abc import Callable

import cutde.halfspace
import numpy as np
from cutde.geometry import compute_efcs_to_tdcs_rotations, compute_normal_vectors

from monitor.numeric import Floats

# Three ways to cut a rectangle, as no point is near the cuts of all. Corner 4 halves the first side.
_TRIANGLES = ([[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]], [[0, 4, 3], [4, 2, 3], [4, 1, 2]])
_CUTS = ([(0, 2)], [(1, 3)], [(4, 2), (4, 3)])
_CLEAR_OF_CUT = 0.02  # of the shorter side

# Radians from the vertical. Between these cutde loses its digits: all of them at 0.001 degrees.
_PLUMB, _NEARLY_PLUMB = 1e-9, 0.005
# Leans on either side of that range, with the weights of a cubic through them.
_LEANS = ((-0.02, -1 / 6), (-0.01, 2 / 3), (0.01, 2 / 3), (0.02, -1 / 6))

_OFF_FACE_KM = 1e-7
_SLOPE_STEP = 2e-4  # of the distance to the nearest edge

_Solver = Callable[[Floats, Floats, Floats, float], Floats]


def displacement(corners: Floats, points: Floats, slip: Floats, poisson: float) -> Floats:
    """[M, 3], in the unit of the slip. A point on the patch moves with the hanging wall."""
    return _patches(cutde.halfspace.disp, corners, _off_face(corners, points), slip, poisson)


def strain(corners: Floats, points: Floats, slip: Floats, poisson: float) -> Floats:
    """[M, 6], in the unit of the slip per km."""
    return _patches(cutde.halfspace.strain, corners, points, slip, poisson)


def slope(corners: Floats, points: Floats, slip: Floats, poisson: float) -> Floats:
    """[M, 2]: the uplift's gradient east and north. By differences, as cutde gives no rotation."""
    points = _off_face(corners, points)
    step = _SLOPE_STEP * edge_distance(corners, points)[:, None]
    gradient = _differenced(corners, points, slip, poisson, step)
    if (beside := _patch_distance(corners, points) < 2 * step[:, 0]).any():
        # A difference must not span the jump across the patch, so these are extrapolated from further out.
        corners, points, slip, step = corners[beside], points[beside], slip[beside], step[beside]
        normal = compute_normal_vectors(corners)
        away = 2 * step * normal * np.sign(np.vecdot(points - corners[:, 0], normal))[:, None]
        near, far = (_differenced(corners, points + n * away, slip, poisson, step) for n in (1, 2))
        gradient[beside] = 2 * near - far
    return gradient


def _differenced(corners: Floats, points: Floats, slip: Floats, poisson: float, step: Floats) -> Floats:
    def uplift(offset: Floats) -> Floats:
        return _patches(cutde.halfspace.disp, corners, points + offset, slip, poisson)[:, 2]

    rises = [uplift(step * axis) - uplift(-step * axis) for axis in np.eye(3)[:2]]
    gradient: Floats = np.column_stack(rises) / (2 * step)
    return gradient


def edge_distance(corners: Floats, points: Floats) -> Floats:
    """[M], to the nearest edge. The solution is singular on it."""
    distance: Floats = _segment_distance(corners, np.roll(corners, -1, axis=1), points[:, None]).min(axis=1)
    return distance


def _segment_distance(start: Floats, end: Floats, points: Floats) -> Floats:
    side, offset = end - start, points - start
    offset -= np.clip(np.vecdot(offset, side) / np.vecdot(side, side), 0, 1)[..., None] * side
    distance: Floats = np.sqrt(np.vecdot(offset, offset))
    return distance


def _patch_distance(corners: Floats, points: Floats) -> Floats:
    normal, offsets = compute_normal_vectors(corners), points[:, None] - corners
    inward = np.cross(normal[:, None], np.roll(corners, -1, axis=1) - corners)
    is_over = (np.vecdot(offsets, inward) > 0).all(axis=1)
    return np.where(is_over, np.abs(np.vecdot(offsets[:, 0], normal)), edge_distance(corners, points))


def _off_face(corners: Floats, points: Floats) -> Floats:
    is_on_face = _patch_distance(corners, points) < _OFF_FACE_KM / 2
    moved: Floats = points + _OFF_FACE_KM * compute_normal_vectors(corners) * is_on_face[:, None]
    return moved


def _patches(solve: _Solver, corners: Floats, points: Floats, slip: Floats, poisson: float) -> Floats:
    if corners.shape[1] == 3:
        return _triangles(solve, corners, points, slip, poisson)
    nodes = np.concatenate([corners, corners[:, :2].mean(axis=1, keepdims=True)], axis=1)
    chosen = _clearest_cut(nodes, points)
    parts = [(np.flatnonzero(chosen == way), each) for way, cut in enumerate(_TRIANGLES) for each in cut]
    rows = np.concatenate([rows for rows, _ in parts])
    triangles = np.concatenate([nodes[rows[:, None], triangle] for rows, triangle in parts])
    values = _triangles(solve, triangles, points[rows], slip[rows], poisson)
    return np.column_stack([np.bincount(rows, component, len(points)) for component in values.T])


def _clearest_cut(nodes: Floats, points: Floats) -> Floats:
    """A cut is no edge of the rectangle, but each of its triangles is singular there."""
    shorter_side = np.linalg.norm(nodes[:, [1, 3]] - nodes[:, :1], axis=-1).min(axis=1)
    near = _segment_distance(nodes[:, 0], nodes[:, 2], points) < _CLEAR_OF_CUT * shorter_side
    clearances = [
        np.min([_segment_distance(nodes[near, a], nodes[near, b], points[near]) for a, b in cuts], axis=0)
        for cuts in _CUTS
    ]
    chosen = np.zeros(len(points))
    chosen[near] = np.argmax(clearances, axis=0)
    return chosen


def _triangles(solve: _Solver, corners: Floats, points: Floats, slip: Floats, poisson: float) -> Floats:
    def solved(corners: Floats, points: Floats, slip: Floats) -> Floats:
        own_slip = np.vecdot(compute_efcs_to_tdcs_rotations(corners), slip[:, None])
        points, corners, own_slip = map(np.ascontiguousarray, (points, corners, own_slip))
        return solve(points, corners, own_slip, poisson)

    values = solved(corners, points, slip)
    sides = np.roll(corners, -1, axis=1) - corners
    run, rise = np.hypot(sides[..., 0], sides[..., 1]), np.abs(sides[..., 2])
    is_weak = ((run > _PLUMB * rise) & (run < _NEARLY_PLUMB * rise)).any(axis=1)
    if is_weak.any():
        corners, points, slip = corners[is_weak], points[is_weak], slip[is_weak]
        across = compute_normal_vectors(corners) * [1, 1, 0]
        # The points lean with the patch, so none crosses it and the values vary smoothly with the lean.
        corner_shift, point_shift = across[:, None] * corners[..., 2:], across * points[:, 2:]
        values[is_weak] = sum(
            weight * solved(corners + lean * corner_shift, points + lean * point_shift, slip)
            for lean, weight in _LEANS
        )
    return values
