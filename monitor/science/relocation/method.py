"""The user's choices. The weights are estimated from the residuals, so the defaults suit any pick error."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Stage:
    """Iterations under one rule for the weights."""

    iterations: int = 5  # at most
    cut: float = 5.0  # in standard deviations of the residuals; with inf, outliers only lose weight
    catalog_reach_km: float = inf  # pairs further apart are left out
    correlation_reach_km: float = inf
    # These two matter only where there are both kinds of data.
    correlation_weight: float = 1.0  # multiplies the estimated weights
    step_damping: float = 0.0  # Marquardt's: it holds groups of events, but hardly single ones

    def __post_init__(self) -> None:
        settings = vars(self).copy()
        if not (settings.pop("step_damping") >= 0 and all(value > 0 for value in settings.values())):
            raise ValueError("every setting of a stage must be above zero")


# As Waldhauser & Ellsworth (2000) advise: picks set the broad shape, and then correlations sharpen it.
_STAGES = (
    Stage(3, cut=inf, correlation_weight=0.01),
    Stage(6, cut=10, correlation_weight=0.01),
    Stage(3, cut=inf, correlation_weight=10, step_damping=0.03),
    Stage(5, cut=5, correlation_weight=10, step_damping=0.03),
)


@dataclass(frozen=True)
class Method:
    max_separation_km: float = 10.0  # of two events whose picks are paired
    neighbours: int = 10  # with how many each event's picks are paired
    min_links: int = 8  # the differences that make two events neighbours
    max_station_km: float = 200.0
    stages: tuple[Stage, ...] = _STAGES
    damping_km: float = 5.0  # how far a listed hypocentre may be off; less holds events closer to it
    draws: int = 100  # of the bootstrap; with 0 the errors are NaN
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("max_separation_km", "neighbours", "min_links", "max_station_km", "damping_km"):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} must be above zero")
        if not self.stages or self.draws < 0 or self.seed < 0 or self.damping_km == inf:
            raise ValueError("a method needs a stage, a finite damping, and no negative draws or seed")
