import time
from collections.abc import Callable


def wait_until(holds: Callable[[], object], patience_s: float = 90) -> None:
    deadline_s = time.monotonic() + patience_s
    while not holds():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.1)
