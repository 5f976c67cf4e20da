"""Leaving alone, for longer each time, one thing that fails while the rest of a feed works."""

from collections.abc import Hashable


class Backoff:
    def __init__(self, first_us: int, longest_us: int) -> None:
        self._first_us = first_us
        self._longest_us = longest_us
        self._failures: dict[Hashable, tuple[int, int]] = {}  # how many in a row, and when the last

    def failures(self, key: Hashable) -> int:
        return self._failures.get(key, (0, 0))[0]

    def is_resting(self, key: Hashable, now_us: int) -> bool:
        if key not in self._failures:
            return False
        count, failed_us = self._failures[key]
        # Half of `first_us` at first, so that a poll that comes a moment early is not passed over.
        return 0 <= now_us - failed_us < min((self._first_us << min(count, 40)) // 4, self._longest_us)

    def failed(self, key: Hashable, now_us: int) -> None:
        self._failures[key] = (self.failures(key) + 1, now_us)

    def succeeded(self, key: Hashable) -> None:
        self._failures.pop(key, None)
