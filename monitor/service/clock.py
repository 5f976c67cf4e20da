"""The time of day, which the demo speeds up."""

import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Clock:
    """Real time, or one that runs `speed` times as fast from `start_us`."""

    start_us: int | None = None
    speed: float = 1.0
    _started_s: float = field(default_factory=time.monotonic)

    def now_us(self) -> int:
        if self.start_us is None:
            return time.time_ns() // 1_000_000 * 1000
        return self.start_us + round((time.monotonic() - self._started_s) * self.speed) * 1_000_000

    def real_seconds(self, duration_us: int) -> float:
        return duration_us / 1e6 / self.speed
