"""The keys under a region's `mechanisms`."""

from monitor.feeds.settings import Settings


class MechanismSettings(Settings):
    @property
    def feeds(self) -> list[str]:
        return []
