"""When a set of mechanisms does not fix a tensor."""

import numpy as np

from monitor.numeric import Floats
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.geometry import Axes

# A tensor has four free components, and a mechanism constrains one of them.
_LEAST_COUNT, _SOUND_COUNT = 5, 20
_LEAST_DIVERSITY, _SOUND_DIVERSITY = 5.0, 20.0
_SOUND_DIVERSITY_OVER_NOISE = 1.5
_GREATEST_MEAN_MISFIT = 45.0
_WIDEST_CONE = 45.0


def diversity_degrees(normal: Floats, slip: Floats) -> float:
    """The root mean square of the Kagan angle from the mean mechanism."""
    (p, _, t), _ = tensors.principal(tensors.dyad(normal, slip).sum(axis=0))
    angles = geometry.kagan_angle(geometry.axes_of(normal, slip), Axes(p, t, np.cross(p, t)))
    return float(np.sqrt(np.mean(angles**2)))


def is_undetermined(count: int, diversity: float) -> bool:
    return count < _LEAST_COUNT or diversity < _LEAST_DIVERSITY


def doubt(
    count: int, diversity: float, noise: float, mean_misfit: float, narrowest_cone: float
) -> str | None:
    """The reason and the remedy. All but the count are in degrees."""
    if count < _SOUND_COUNT:
        return f"too few mechanisms to fix a tensor ({count}); use {_SOUND_COUNT} or more"
    if mean_misfit > _GREATEST_MEAN_MISFIT and diversity >= _SOUND_DIVERSITY:
        return (
            f"no one tensor explains these mechanisms (their mean misfit is {mean_misfit:.0f} degrees); "
            "divide them by place, depth or time, and check that the angles are strike, dip and rake"
        )
    if diversity < (needed := max(_SOUND_DIVERSITY, _SOUND_DIVERSITY_OVER_NOISE * noise)):
        return (
            f"the mechanisms are too alike to fix a tensor (they differ from their mean by {diversity:.0f} "
            f"degrees, and {needed:.0f} are needed); add faults of other orientations"
        )
    if narrowest_cone > _WIDEST_CONE:
        return f"no axis is fixed to within {_WIDEST_CONE:.0f} degrees; add faults of other orientations"
    return None
