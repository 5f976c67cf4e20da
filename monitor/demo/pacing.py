"""A fast clock that waits for a slow machine."""

from dataclasses import dataclass, field

from monitor.service.clock import Clock
from monitor.times import SECOND_US


@dataclass(frozen=True)
class PacedClock(Clock):
    """Moves only when it is advanced. `speed` is its top speed, which sets how often the daemon polls."""

    _elapsed_us: list[int] = field(default_factory=lambda: [0])

    def now_us(self) -> int:
        return (self.start_us or 0) + self._elapsed_us[0]

    def advance(self, real_s: float) -> None:
        self._elapsed_us[0] += round(real_s * self.speed) * SECOND_US
