"""What 1 m of slip on each of N patches does at P points of a uniform elastic half-space.

The last two axes of each result are [N, 2]: left-lateral strike-slip, then reverse dip-slip. So slip `s` at
a rake `r` is `s (cos r, sin r)`. Components are in each point's own east, north and up. Tensors run
ee, nn, uu, en, eu, nu, with tension positive. Coordinates are [P], or one value for all.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from monitor.errors import InputError
from monitor.numeric import Floats
from monitor.records.sphere import to_km, turn_radians
from monitor.science.slip import halfspace
from monitor.science.slip.patches import Patches, fault_axes

ON_EDGE_KM = 0.001  # what five decimals of a degree resolve
TENSOR_COMPONENTS = ("ee", "nn", "uu", "en", "eu", "nu")

_M_PER_KM = 1000
_PAIRS_AT_ONCE = 20_000
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
_SHEAR = np.eye(3)[:2]

_Field = Callable[[Floats, Floats, Floats, float], Floats]


class OnEdgeError(InputError):
    """`point` and `patch` count from 0."""

    def __init__(self, point: int, patch: int, place: str) -> None:
        super().__init__(
            f"the point {place} is on an edge of patch {patch + 1}, where the elastic solution is infinite; "
            "move it off the edge"
        )
        self.point, self.patch, self.place = point, patch, place


def displacement(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 3, N, 2]: east, north and up, in m."""
    return _of_shear(halfspace.displacement, 3, patches, latitude, longitude, depth_km, poisson)


def tilt(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 2, N, 2]: the slope of the uplift in radians, positive where the east, or the north, side rises."""
    return _of_shear(halfspace.slope, 2, patches, latitude, longitude, depth_km, poisson) / _M_PER_KM


def strain(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
) -> Floats:
    """[P, 6, N, 2]: tensor strain, so a shear is half the engineering shear."""
    return _of_shear(halfspace.strain, 6, patches, latitude, longitude, depth_km, poisson) / _M_PER_KM


def strain_of_slip(
    patches: Patches,
    slip_m: Floats,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike,
    poisson: float,
) -> Floats:
    """[P, 6, N], for each patch's own slip [N, 3]: left-lateral, reverse and opening."""
    points = as_points(latitude, longitude, depth_km)
    return _respond(halfspace.strain, 6, patches, slip_m, points, poisson) / _M_PER_KM


def stress_mpa(
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike = 0,
    poisson: float = 0.25,
    shear_modulus_gpa: float = 32,
) -> Floats:
    """[P, 6, N, 2]."""
    return hooke_mpa(strain(patches, latitude, longitude, depth_km, poisson), poisson, shear_modulus_gpa)


def hooke_mpa(strain: Floats, poisson: float = 0.25, shear_modulus_gpa: float = 32) -> Floats:
    """Stress from strain, both [P, 6, ...]."""
    stress = 2000 * shear_modulus_gpa * strain
    stress[:, :3] += poisson / (1 - 2 * poisson) * stress[:, :3].sum(axis=1, keepdims=True)
    return stress


def coulomb_mpa(
    stress: Floats, strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, friction: float = 0.4
) -> Floats:
    """[P, 6, ...] to [P, ...]: shear along the rake plus friction times unclamping. Angles are one or [P]."""
    along, up_dip, normal = np.moveaxis(fault_axes(strike, dip), -2, 0)
    rake = np.asarray(rake, dtype=float)[..., None]
    pull = cosdg(rake) * along + sindg(rake) * up_dip + friction * normal
    outer = pull[..., :, None] * normal[..., None, :]
    weights = (outer[..., _ROWS, _COLUMNS] + outer[..., _COLUMNS, _ROWS]) * [0.5, 0.5, 0.5, 1, 1, 1]
    coulomb: Floats = np.einsum("pc,pc...->p...", np.broadcast_to(weights, stress.shape[:2]), stress)
    return coulomb


def edge_distance_km(
    patches: Patches, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike
) -> Floats:
    """[P, N]. Under `ON_EDGE_KM` the other functions raise `OnEdgeError`."""
    points = as_points(latitude, longitude, depth_km)
    distance_km = np.empty((len(points), len(patches)))
    for block in _blocks(patches, points):
        distance_km[block] = halfspace.edge_distance(*_pairs(patches, points[block])).reshape(
            -1, len(patches)
        )
    return distance_km


def as_points(latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats:
    """[P, 3], checked."""
    points = np.column_stack(np.broadcast_arrays(latitude, longitude, depth_km)).astype(float)
    if not np.isfinite(points).all():
        raise InputError("a point lacks its latitude, longitude or depth; complete it")
    if (points[:, 2] < 0).any():
        raise InputError("a point is above ground; give depths of 0 or more, positive down")
    return points


def _of_shear(
    field: _Field,
    width: int,
    patches: Patches,
    latitude: ArrayLike,
    longitude: ArrayLike,
    depth_km: ArrayLike,
    poisson: float,
) -> Floats:
    points = as_points(latitude, longitude, depth_km)
    return np.stack([_respond(field, width, patches, slip, points, poisson) for slip in _SHEAR], axis=-1)


def _respond(
    field: _Field, width: int, patches: Patches, slip: Floats, points: Floats, poisson: float
) -> Floats:
    """Each patch is solved on a map centred on itself, so no result depends on the extent of the fault."""
    movement = (slip[..., None] * fault_axes(patches.strike, patches.dip)).sum(axis=1)
    response = np.empty((len(points), width, len(patches)))
    for block in _blocks(patches, points):
        some = points[block]
        corners, local = _pairs(patches, some)
        if (is_on_edge := halfspace.edge_distance(corners, local) < ON_EDGE_KM).any():
            point, patch = divmod(int(is_on_edge.argmax()), len(patches))
            raise OnEdgeError(block.start + point, patch, ",".join(f"{value:.8g}" for value in some[point]))
        values = field(corners, local, np.tile(movement, (len(some), 1)), poisson)
        turn = turn_radians(patches.latitude, patches.longitude, some[:, :1], some[:, 1:2])
        response[block] = _turned(values.T.reshape(width, *turn.shape), turn).swapaxes(0, 1)
    return response


def _blocks(patches: Patches, points: Floats) -> list[slice]:
    if not len(patches):
        return []
    size = max(_PAIRS_AT_ONCE // len(patches), 1)
    return [slice(start, start + size) for start in range(0, len(points), size)]


def _pairs(patches: Patches, points: Floats) -> tuple[Floats, Floats]:
    """The corners and the point of every pair, point by point."""
    east_km, north_km = to_km(patches.latitude, patches.longitude, points[:, :1], points[:, 1:2])
    local = np.stack(np.broadcast_arrays(east_km, north_km, -points[:, 2:]), axis=-1)
    return np.tile(patches.corners_km, (len(points), 1, 1)), local.reshape(-1, 3)


def _turned(values: Floats, turn: Floats) -> Floats:
    """Components, on the first axis, from the patch's east and north to the point's."""
    cos, sin = np.cos(turn), np.sin(turn)

    def vector(east: Floats, north: Floats) -> tuple[Floats, Floats]:
        return cos * east + sin * north, cos * north - sin * east

    if len(values) < 6:
        return np.array([*vector(*values[:2]), *values[2:]])
    ee, nn, uu, en, eu, nu = values
    (ee, en), (_, nn) = map(vector, vector(ee, en), vector(en, nn))
    return np.array([ee, nn, uu, en, *vector(eu, nu)])
