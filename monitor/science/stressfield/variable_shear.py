"""A second estimate of the tensor, without the two assumptions that bias Michael's.

His takes every fault to bear the same shear, and each chosen plane to be the fault. Resampling sees the
error of neither, which can pass 0.2 in phi. Here each fault bears the shear that the tensor puts on it,
and each plane counts by its probability of being the fault. That follows from how well it fits and how
unstable it is; the noise, the share of outliers and the preference for unstable planes are fitted by EM.
"""

from dataclasses import dataclass, replace

import numpy as np

from monitor.numeric import Floats
from monitor.science.stressfield import simulation, tensors
from monitor.science.stressfield.friction import EVEN_NORMALS
from monitor.science.stressfield.michael import RIDGE, NodalPlanes

_MOST_ROUNDS = 100
_SETTLED = 2e-4
_LEAST_NOISE_RADIANS = 0.005
_OUTLIER_SHARES = (1e-3, 0.2)
_FREE_COMPONENTS = 4
_SIMULATED = 1500
_NEGLIGIBLE = 1e-12
# Faults are taken to occur in proportion to exp(preference * instability).
_PREFERENCES = np.linspace(0, 40, 41)


@dataclass(frozen=True)
class _Population:
    noise_radians: float = 0.3
    outlier_share: float = 0.02
    preference: float = 0.0
    normaliser: float = 1.0


class _Equations:
    """The normal equations of one set of mechanisms, and the population that they are taken to come from."""

    def __init__(
        self, nodal: NodalPlanes, listed_only: bool, friction: float, population: _Population
    ) -> None:
        used = slice(nodal.count if listed_only else None)
        normal, slip = nodal.normal[used], nodal.slip[used]
        null = np.cross(normal, slip)
        self._count, self._friction, self._normal = nodal.count, friction, normal
        self._squares, self.population = nodal.squares[used], population
        # The shear across the slip, which should vanish, then its change under rotation about each axis.
        self._forms = np.stack(
            [
                tensors.dyad(null, normal),
                tensors.dyad(slip, normal),
                tensors.dyad(null, null) - tensors.dyad(normal, normal),
                tensors.dyad(null, slip),
            ]
        )

    def fit(self, stress: Floats) -> Floats:
        for _ in range(_MOST_ROUNDS):
            before, noise_before = tensors.unit(stress), self.population.noise_radians
            self._learn(before)
            weight, target = self._equations(before)
            stress = np.linalg.solve(
                (weight @ self._squares).reshape(5, 5) + RIDGE * np.eye(5), weight @ target
            )
            moved = np.linalg.norm(tensors.unit(stress) - before)
            if moved + abs(self.population.noise_radians - noise_before) < _SETTLED:
                break
        return stress

    def influence(self, stress: Floats) -> Floats:
        """How far the solution moves from `stress` for each mechanism, to first order."""
        nudge = self.population.noise_radians / 4
        changes = [self._pull(stress - way) - self._pull(stress + way) for way in nudge * np.eye(5)]
        each = np.stack(changes, axis=-1) / (2 * nudge)
        # Leaving out a mechanism's own stiffness, as the jackknife does, widens the regions of small sets.
        stiffness = each.sum(axis=0) - each + RIDGE * np.eye(5)
        return np.asarray(np.linalg.solve(stiffness, self._pull(stress)[..., None])[..., 0], dtype=float)

    def likely_faults(self, stress: Floats, count: int, rng: np.random.Generator) -> Floats:
        chance = self._equations(tensors.unit(stress))[0]
        return self._normal[rng.choice(len(chance), count, p=chance / chance.sum())]

    def plane_fit(self, stress: Floats) -> Floats:
        """How well each plane's slip fits, against an outlier's, whatever its instability."""
        outliers = self.population.outlier_share
        density = self._assess(tensors.unit(stress), replace(self.population, preference=0, normaliser=1))[1]
        return density * (1 - outliers) / (outliers * len(density))

    def _pull(self, stress: Floats) -> Floats:
        """Each mechanism's term of the normal equations, which sum to zero at the estimate."""
        weight, target = self._equations(tensors.unit(stress))
        pull = weight[:, None] * (target - self._squares.reshape(-1, 5, 5) @ stress)
        return np.asarray(pull.reshape(-1, self._count, 5).sum(axis=0))

    def _equations(self, stress: Floats) -> tuple[Floats, Floats]:
        density = self._assess(stress, self.population)[1] + _NEGLIGIBLE
        shear = np.hypot(*(self._forms[:2] @ stress))
        return (density / density.sum(axis=0)).ravel(), shear[:, None] * self._forms[1]

    def _assess(self, stress: Floats, known: _Population) -> tuple[Floats, Floats]:
        """The rotation that would make each plane fit, and its likelihood against a random mechanism's."""
        parts = self._forms @ stress
        size = np.maximum(np.linalg.norm(parts, axis=0), _NEGLIGIBLE)
        misfit = parts[0] / size
        instability = tensors.instability(stress, self._normal, self._friction)
        exponent = known.preference * (instability - 1) - 0.5 * (misfit / known.noise_radians) ** 2
        density = np.exp(exponent) * np.maximum(parts[1], 0) / size
        density *= np.sqrt(2 * np.pi) / (known.noise_radians * known.normaliser)
        return misfit, density.reshape(-1, self._count)

    def _learn(self, stress: Floats) -> None:
        misfit, density = self._assess(stress, self.population)
        outliers = self.population.outlier_share
        density *= (1 - outliers) / len(density)
        chance = (density / (density.sum(axis=0) + outliers)).ravel()
        explained = max(float(chance.sum()), _NEGLIGIBLE)
        noise = np.sqrt(chance @ misfit**2 / max(explained - _FREE_COMPONENTS, 1))

        even = tensors.instability(stress, EVEN_NORMALS, self._friction) - 1
        odds = np.exp(np.outer(_PREFERENCES, even))
        seen = chance @ tensors.instability(stress, self._normal, self._friction) / explained - 1
        preference = float(np.interp(seen, odds @ even / odds.sum(axis=1), _PREFERENCES))
        self.population = _Population(
            max(float(noise), _LEAST_NOISE_RADIANS),
            float(np.clip(1 - explained / self._count, *_OUTLIER_SHARES)),
            preference,
            float(np.exp(preference * even).mean()),
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """`influence` is how far `stress` moves when each mechanism is counted once more."""

    stress: Floats
    bias: Floats
    influence: Floats
    noise_degrees: float
    plane_fit: Floats

    def resampled(self, weights: Floats, rng: np.random.Generator) -> Floats:
        # The bias is known only to first order, so its correction is as uncertain as it is large.
        correction = rng.normal(1, 1, (len(weights), 1)) * self.bias
        return tensors.unit(self.stress - correction + (weights - 1) @ self.influence)


def estimate(
    nodal: NodalPlanes, listed_only: bool, friction: float, start: Floats, rng: np.random.Generator
) -> Estimate:
    """The bias that noise brings is found by simulating the fitted faults, tensor and noise."""
    observed = _Equations(nodal, listed_only, friction, _Population())
    stress = observed.fit(start)
    faults = observed.likely_faults(stress, _SIMULATED, rng)
    noise_degrees = float(np.degrees(observed.population.noise_radians) * np.sqrt(3))
    made = NodalPlanes(*simulation.noisy_slip(stress, faults, noise_degrees, rng))
    bias = _Equations(made, listed_only, friction, observed.population).influence(stress).sum(axis=0)
    return Estimate(stress, bias, observed.influence(stress), noise_degrees, observed.plane_fit(stress))
