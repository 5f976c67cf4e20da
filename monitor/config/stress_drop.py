"""The keys under a region's `stress_drop`."""

from monitor.feeds.settings import Settings


class StressDropSettings(Settings):
    @property
    def feeds(self) -> list[str]:
        return []
