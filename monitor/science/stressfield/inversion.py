"""The stress tensor behind a set of focal mechanisms, with bootstrap regions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.numeric import Floats
from monitor.science.stressfield import doubts, geometry, regions, tensors, variable_shear
from monitor.science.stressfield.friction import fit_friction
from monitor.science.stressfield.michael import Flags, NodalPlanes

Planes = Literal["listed", "random", "unstable"]

_WEIGHTS_AT_ONCE = 30_000
_TENSORS_FOR_FRICTION = 2


@dataclass(frozen=True)
class StressAxis:
    """Degrees. `cone` is the radius of the 95% region."""

    azimuth: float
    plunge: float
    cone: float


@dataclass(frozen=True, eq=False)
class StressField:
    """S1 is the most compressive, and phi = (S2 - S3) / (S1 - S3). Intervals are 95%.

    `shmax` is from 0 to 180 degrees, and its bounds lie either side of it, so they may pass those ends.
    `doubt` says why the mechanisms do not fix a tensor, and is None when they do.
    """

    count: int
    s1: StressAxis
    s2: StressAxis
    s3: StressAxis
    phi: float
    phi_lower: float
    phi_upper: float
    shmax: float
    shmax_lower: float
    shmax_upper: float
    friction: float
    best_friction: float  # that best explains which planes slip
    best_friction_lower: float
    best_friction_upper: float
    misfit_degrees: Floats
    on_auxiliary: Flags  # where the plane taken as the fault is not the listed one
    diversity_degrees: float
    tensor: Floats  # as in `tensors`
    resampled: Floats  # Michael's estimate, for each resampling
    resampled_variable_shear: Floats
    plain_bootstrap: regions.Regions  # from `resampled` alone, as other programs give them
    doubt: str | None

    @property
    def is_undetermined(self) -> bool:
        """So few or alike that the numbers mean nothing."""
        return doubts.is_undetermined(self.count, self.diversity_degrees)


def invert(
    strike: ArrayLike,
    dip: ArrayLike,
    rake: ArrayLike,
    planes: Planes = "unstable",
    friction: float = 0.6,
    resamplings: int = 1000,
    seed: int = 0,
) -> StressField:
    """Michael's (1984, 1987) inversion, with regions that also allow for its bias.

    The fault is the listed plane, either plane at random, or the less stable one under `friction`.
    """
    _check(strike, dip, rake, planes, friction, resamplings)
    normal, slip = geometry.fault_vectors(strike, dip, rake)
    nodal, rng = NodalPlanes(normal, slip), np.random.default_rng(seed)
    best = _solve(nodal, np.ones((1, nodal.count)), planes, friction)[0]
    second = variable_shear.estimate(nodal, planes == "listed", friction, best, rng)
    second_best = second.stress - second.bias

    plain_parts, second_parts = [], []
    for weights in _resampled_weights(nodal.count, resamplings, rng):
        plain_parts.append(_solve(nodal, weights, planes, friction, rng))
        second_parts.append(second.resampled(weights, rng))
    plain, variable = np.vstack(plain_parts), np.vstack(second_parts)
    region = regions.widened_regions(best, plain, second_best, variable)
    plausible = np.vstack([second_best, best, variable[:_TENSORS_FOR_FRICTION]])
    frictions = fit_friction(plausible, nodal.normal[: second.plane_fit.size], second.plane_fit)

    on_auxiliary, misfit = _faults(nodal, best, planes, friction)
    axes, phi = tensors.principal(best)
    rows = zip(*geometry.azimuth_plunge(axes), region.cones, strict=True)
    s1, s2, s3 = (StressAxis(*map(float, row)) for row in rows)
    diversity = doubts.diversity_degrees(normal, slip)
    return StressField(
        count=nodal.count,
        s1=s1,
        s2=s2,
        s3=s3,
        phi=float(phi),
        phi_lower=region.phi[0],
        phi_upper=region.phi[1],
        shmax=float(tensors.shmax_azimuth(best)),
        shmax_lower=region.shmax[0],
        shmax_upper=region.shmax[1],
        friction=friction,
        best_friction=frictions[0],
        best_friction_lower=frictions[1],
        best_friction_upper=frictions[2],
        misfit_degrees=misfit,
        on_auxiliary=on_auxiliary,
        diversity_degrees=diversity,
        tensor=best,
        resampled=plain,
        resampled_variable_shear=variable,
        plain_bootstrap=regions.percentile_regions(best, plain),
        doubt=doubts.doubt(nodal.count, diversity, second.noise_degrees, misfit.mean(), min(region.cones)),
    )


def _check(
    strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, planes: str, friction: float, resamplings: int
) -> None:
    if not (np.shape(strike) == np.shape(dip) == np.shape(rake) and np.ndim(strike) == 1 and np.size(strike)):
        raise InputError("strike, dip and rake must be lists of one length, with at least one mechanism")
    if not np.isfinite(np.array([strike, dip, rake], dtype=float)).all():
        raise InputError("a strike, dip or rake is not a number; leave that mechanism out")
    if planes not in get_args(Planes):
        raise InputError(f"planes is {planes!r}; choose one of {', '.join(get_args(Planes))}")
    if not (0 <= friction < np.inf and resamplings >= 1):
        raise InputError("friction must be zero or more, and resamplings one or more")


def _resampled_weights(count: int, resamplings: int, rng: np.random.Generator) -> Iterator[Floats]:
    """How often each mechanism is drawn, a few resamplings at a time to bound the memory."""
    at_once = max(_WEIGHTS_AT_ONCE // count, 1)
    for done in range(0, resamplings, at_once):
        rows = min(at_once, resamplings - done)
        drawn = rng.integers(count, size=(rows, count)) + count * np.arange(rows)[:, None]
        yield np.bincount(drawn.ravel(), minlength=drawn.size).reshape(rows, count).astype(float)


def _solve(
    nodal: NodalPlanes,
    weights: Floats,
    planes: Planes,
    friction: float,
    rng: np.random.Generator | None = None,
) -> Floats:
    """Without `rng`, random planes count half each, which is the mean of all choices of the equations."""
    if planes == "unstable":
        return tensors.unit(nodal.solve_unstable(weights, friction))
    if planes == "listed":
        return tensors.unit(nodal.solve(weights, 0.0))
    return tensors.unit(nodal.solve(weights, rng.random(weights.shape) < 0.5 if rng else 0.5))


def _faults(nodal: NodalPlanes, stress: Floats, planes: Planes, friction: float) -> tuple[Flags, Floats]:
    """Which plane is taken as the fault, and its misfit. Of random planes, it is the one that fits better."""
    listed, auxiliary = nodal.misfit_degrees(stress)
    if planes == "unstable":
        on_auxiliary = nodal.auxiliary_is_less_stable(stress, friction)
    else:
        on_auxiliary = (auxiliary < listed) & (planes == "random")
    return on_auxiliary, np.where(on_auxiliary, auxiliary, listed)
