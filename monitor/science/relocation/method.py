"""The user's choices. The defaults need no tuning, as the weights are estimated from the residuals."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Stage:
    """Iterations under one rule for the weights."""

    iterations: int = 5  # at most
    cut: float = 6.0  # in standard deviations of the residuals; with inf, outliers only lose weight
    catalog_weight: float = 1.0  # these two multiply the estimated weights
    correlation_weight: float = 1.0
    catalog_reach_km: float = inf  # pairs further apart are left out
    correlation_reach_km: float = inf

    def __post_init__(self) -> None:
        if not all(value > 0 for value in vars(self).values()):
            raise ValueError("every setting of a stage must be above zero")


@dataclass(frozen=True)
class Method:
    max_separation_km: float = 10.0  # of two events whose picks are paired
    neighbours: int = 10  # with how many each event's picks are paired
    min_links: int = 8  # the differences that make two events neighbours
    max_station_km: float = 200.0
    stages: tuple[Stage, ...] = (Stage(8, cut=inf), Stage(6))
    damping_km: float = 1.0  # the error of a listed hypocentre; less holds events closer to it
    draws: int = 100  # of the bootstrap; with 0 the errors are NaN
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("max_separation_km", "neighbours", "min_links", "max_station_km", "damping_km"):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} must be above zero")
        if not self.stages or self.draws < 0 or self.seed < 0 or self.damping_km == inf:
            raise ValueError("a method needs a stage, a finite damping, and no negative draws or seed")
