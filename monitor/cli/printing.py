"""Results go to standard output; progress and notes to standard error."""

import json
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PLAIN_PROGRESS_EVERY_S = 10.0


def note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def print_json(document: object) -> None:
    print(json_text(document))


def json_text(document: object) -> str:
    return json.dumps(_finite(document), indent=2, ensure_ascii=False, allow_nan=False)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress(activity: str) -> Iterator[Callable[..., None]]:
    """A bar on a terminal, elsewhere a line now and then. Yields `show(detail, share_done=None)`."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(activity, total=None)

            def show(detail: str, share_done: float | None = None) -> None:
                total = None if share_done is None else 1
                bar.update(task, description=f"{activity} {detail}", completed=share_done, total=total)

            yield show
        return

    latest, done, started_s = [""], threading.Event(), time.monotonic()

    def remember(detail: str, share_done: float | None = None) -> None:
        latest[0] = f" {detail}" + ("" if share_done is None else f", {share_done:.0%} done")

    def report() -> None:
        while not done.wait(_PLAIN_PROGRESS_EVERY_S):
            print(f"{activity}{latest[0]} ({time.monotonic() - started_s:.0f} s)", file=sys.stderr)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield remember
    finally:
        done.set()
