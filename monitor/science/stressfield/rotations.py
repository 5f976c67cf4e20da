"""A second estimate of the tensor, free of the assumptions that bias Michael's.

His takes every fault to bear the same shear, and each chosen plane to be the fault. Resampling cannot see
the error of either, which reaches 0.2 in phi. Here a mechanism's misfit is the least rotation that would
make it slip along its shear traction, and each plane counts by its probability of being the fault.
The noise, the share of outliers and the preference for unstable planes are fitted by EM.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.geometry import Floats
from monitor.science.stressfield.michael import NodalPlanes

_MOST_ROUNDS = 60
_SETTLED = 3e-4
_LONGEST_STEP = 0.2
_LEAST_NOISE_RADIANS = 0.005
_FREE_COMPONENTS = 4
# Faults are taken to occur in proportion to exp(preference * instability).
_PREFERENCES = np.linspace(0, 40, 41)
_STEPS = np.arange(300) + 0.5
_EVEN_NORMALS = geometry.line_vector(_STEPS * 137.507764, np.degrees(np.arcsin(_STEPS / len(_STEPS))))


@dataclass
class _Population:
    noise_radians: float = 0.3
    outlier_share: float = 0.02
    preference: float = 0.0
    normaliser: float = 1.0


class RotationFit:
    def __init__(self, nodal: NodalPlanes, listed_only: bool, friction: float) -> None:
        self._count, self._friction = nodal.count, friction
        used = slice(nodal.count if listed_only else None)
        normal, slip = nodal.normal[used], nodal.slip[used]
        null = np.cross(normal, slip)
        self._normal, self._population = normal, _Population()
        # The shear across the slip, which should vanish, then its change under rotation about each axis.
        self._forms = np.stack(
            [
                tensors.dyad(null, normal),
                tensors.dyad(slip, normal),
                tensors.dyad(null, null) - tensors.dyad(normal, normal),
                tensors.dyad(null, slip),
            ]
        )

    def fit(self, start: Floats) -> Floats:
        stress = start
        for _ in range(_MOST_ROUNDS):
            misfit, slope, chance = self._assess(stress)
            noise_before = self._population.noise_radians
            self._learn(stress, misfit, chance)
            weighted = slope.T * chance
            step = -np.linalg.lstsq(weighted @ slope, weighted @ misfit, rcond=1e-9)[0]
            length = float(np.linalg.norm(step))
            stress = tensors.unit(stress + step * _LONGEST_STEP / max(length, _LONGEST_STEP))
            if length + abs(self._population.noise_radians - noise_before) < _SETTLED:
                break
        return stress

    def influence(self, stress: Floats) -> Floats:
        """How far the fitted tensor moves when each mechanism is counted once more, to first order."""
        across = null_space(stress[None])
        nudge = self._population.noise_radians / 4
        changes = [self._pull(stress + nudge * way) - self._pull(stress - nudge * way) for way in across.T]
        each = np.stack(changes, axis=-1) / (2 * nudge)
        # Leaving a mechanism's own stiffness out, as the jackknife does, keeps small sets honest.
        stiffness = across.T @ (each.sum(axis=0) - each)
        moves = np.linalg.pinv(stiffness) @ (self._pull(stress) @ across)[..., None]
        return np.asarray(-moves[..., 0] @ across.T)

    def _pull(self, stress: Floats) -> Floats:
        misfit, slope, chance = self._assess(stress)
        return np.asarray((slope * (chance * misfit)[:, None]).reshape(-1, self._count, 5).sum(axis=0))

    def _assess(self, stress: Floats) -> tuple[Floats, Floats, Floats]:
        """For each plane: its misfit, the gradient of that, and the probability that it is the fault."""
        parts, known = self._forms @ stress, self._population
        size = np.maximum(np.linalg.norm(parts, axis=0), 1e-9)
        misfit = parts[0] / size
        size_slope = np.einsum("pn,pnk->nk", parts / size, self._forms)
        slope = (self._forms[0] - misfit[:, None] * size_slope) / size[:, None]

        # Densities are relative to that of mechanisms drawn at random, which is what outliers are.
        instability = tensors.instability(stress, self._normal, self._friction)
        of_plane = np.exp(known.preference * (instability - 1)) / known.normaliser
        of_misfit = np.exp(-0.5 * (misfit / known.noise_radians) ** 2) * np.sqrt(2 * np.pi) / known.noise_radians
        density = (of_plane * of_misfit * np.maximum(parts[1], 0) / size).reshape(-1, self._count)
        density *= (1 - known.outlier_share) / len(density)
        return misfit, slope, (density / (density.sum(axis=0) + known.outlier_share)).ravel()

    def _learn(self, stress: Floats, misfit: Floats, chance: Floats) -> None:
        explained = max(float(chance.sum()), 1e-9)
        noise = np.sqrt(chance @ misfit**2 / max(explained - _FREE_COMPONENTS, 1))
        even = tensors.instability(stress, _EVEN_NORMALS, self._friction) - 1
        odds = np.exp(np.outer(_PREFERENCES, even))
        seen = chance @ tensors.instability(stress, self._normal, self._friction) / explained - 1
        preference = float(np.interp(seen, odds @ even / odds.sum(axis=1), _PREFERENCES))
        self._population = _Population(
            max(float(noise), _LEAST_NOISE_RADIANS),
            float(np.clip(1 - explained / self._count, 1e-3, 0.2)),
            preference,
            float(np.exp(preference * even).mean()),
        )
