"""Times in which some alerts notify nobody: planned in the configuration, or kept in the store."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.config import Config
from monitor.errors import InputError
from monitor.store import Store

_KIND = "silence"
_COUNT = ("silences made",)


class Silence(NamedTuple):
    until_us: int
    reason: str
    from_us: int | None = None
    region: str | None = None  # None matches any, here and below
    feed: str | None = None
    rule: str | None = None

    def covers(self, subject: tuple[str, ...], region: str, now_us: int) -> bool:
        kind, name, rule = subject
        return (
            (self.from_us is None or self.from_us <= now_us)
            and now_us < self.until_us
            and self.region in (None, region)
            and self.rule in (None, rule)
            and (self.feed is None or (kind, name) == ("feed", self.feed))
        )


def planned(config: Config) -> list[Silence]:
    return [Silence(**dict(settings)) for settings in config.alerts.silences]


class Silences:
    """Read from the store each time, as a command in another process may have changed them."""

    def __init__(self, config: Config, store: Store) -> None:
        self._planned, self._store = planned(config), store

    def stored(self) -> dict[int, Silence]:
        found = self._store.facts.of_kind(_KIND)
        return dict(sorted((int(name[0]), Silence(**fields)) for name, fields in found.items()))

    def hide(self, subject: tuple[str, ...], regions: Sequence[str], now_us: int) -> bool:
        """A feed's alert concerns several regions, and is silent only if all of them are."""
        silences = [*self._planned, *self.stored().values()]
        return bool(regions) and all(
            any(silence.covers(subject, region, now_us) for silence in silences) for region in regions
        )

    def add(self, silence: Silence, now_us: int) -> int:
        """Returns its number, which is never used again."""
        facts = self._store.facts
        with self._store.transaction():
            for number, old in self.stored().items():
                if old.until_us <= now_us:
                    facts.remove((_KIND, str(number)))
            number = (facts.get(_COUNT) or 0) + 1
            facts.put(_COUNT, number)
            facts.put((_KIND, str(number)), silence._asdict())
        return number

    def remove(self, number: int) -> None:
        with self._store.transaction():
            if number not in self.stored():
                raise InputError(f"there is no silence {number}; `quake-monitor alerts silences` lists them")
            self._store.facts.remove((_KIND, str(number)))
