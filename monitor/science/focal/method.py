"""The choices behind a focal mechanism."""

from dataclasses import dataclass

# What a layered model leaves unknown of a ray's direction.
AZIMUTH_SD_DEG, TAKEOFF_SD_DEG = 2.0, 5.0


@dataclass(frozen=True)
class Method:
    step_deg: float = 5.0
    min_polarities: int = 8
    wrong_polarity: float = 0.1  # the chance that a clear first motion, far from a node, is wrong
    near_factor: float = 1.1  # mechanisms within this many times the least misfit are kept
    min_correction_events: int = 5  # that a station's correction needs

    def __post_init__(self) -> None:
        if not 2 <= self.step_deg <= 15:
            raise ValueError("the search's step must be from 2 to 15 degrees")
        if self.min_polarities < 1:
            raise ValueError("at least one polarity is needed to tell pressure from tension")
        if not 0.001 <= self.wrong_polarity < 0.5:
            raise ValueError("the chance of a wrong polarity must be at least 0.001 and under 0.5")
        if not self.near_factor >= 1:
            raise ValueError("the factor on the least misfit must be at least 1")
        if self.min_correction_events < 2:
            raise ValueError("a station correction needs at least two events")
