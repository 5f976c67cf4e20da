"""Mechanisms with their probabilities: where they gather, and how widely they spread."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.stressfield.geometry import Axes, kagan_angle

_FAMILY_DEG = 45.0  # mechanisms this near a centre belong to it
_RIVAL_CHANCE = 0.15


class Family(NamedTuple):
    centre: Axes
    chance: float


class Cloud(NamedTuple):
    axes: Floats  # as in `Grid`
    tensors: NDArray[np.float32]
    chances: Floats

    def angles_to(self, centre: Axes) -> Floats:
        """Kagan angles."""
        # As single components, the cosines between like axes cost one matrix product each.
        cosines = Axes(*((own @ other)[:, None] for own, other in zip(self.axes, centre, strict=True)))
        return kagan_angle(cosines, Axes(*np.ones((3, 1))))

    def thinned(self, count: int = 1000) -> Self:
        """At most this many mechanisms, taken at even steps of probability: enough for a mean."""
        steps = np.searchsorted(self.chances.cumsum(), (np.arange(count) + 0.5) / count)
        kept, repeats = np.unique(steps, return_counts=True)
        return type(self)(self.axes[:, kept], self.tensors[:, kept], repeats / count)

    def preferred(self) -> tuple[Axes, Family | None]:
        """The mean. Of two distinct families, the mean of the likelier, and the other as its rival."""
        mean = self._mean(self.chances)
        starts = mean, self._likeliest(self.chances)
        first = max(map(self._family, starts), key=lambda each: each.chance)
        rest = self.chances * (self.angles_to(first.centre) > _FAMILY_DEG)
        if rest.sum() < _RIVAL_CHANCE:
            return mean, None
        # From the mere skirt of the first family, the centre slides back into it.
        centre = self._family(self._likeliest(rest), _FAMILY_DEG * 2 / 3).centre
        chance = float(rest @ (self.angles_to(centre) <= _FAMILY_DEG))
        is_rival = chance >= _RIVAL_CHANCE and kagan_angle(centre, first.centre) > _FAMILY_DEG
        return (first.centre, Family(centre, chance)) if is_rival else (mean, None)

    def _family(self, centre: Axes, reach_deg: float = _FAMILY_DEG) -> Family:
        """The centre moves to the mean of the mechanisms round it until it stays."""
        for _ in range(20):
            members = self.chances * (self.angles_to(centre) <= reach_deg)
            if not members.any():
                break
            before, centre = centre, self._mean(members)
            if kagan_angle(before, centre) < 0.3:
                break
        return Family(centre, float(members.sum()))

    def _mean(self, weights: Floats) -> Axes:
        p, _, t = np.linalg.eigh((self.tensors @ weights.astype(np.float32)).reshape(3, 3).astype(float))[1].T
        return Axes(p, t, np.cross(p, t))

    def _likeliest(self, weights: Floats) -> Axes:
        return Axes(*self.axes[:, weights.argmax()])
