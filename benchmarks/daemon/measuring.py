"""A configuration, a process and a stopwatch for each measurement."""

import logging
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import yaml

from monitor.service.cycle import Cycle

ResultT = TypeVar("ResultT")


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s ({self.cpu_s:.2f} s of CPU)"


def cost_of(work: Callable[[], object]) -> Cost:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    return Cost(time.perf_counter() - wall_s, time.process_time() - cpu_s)


def peak_mb(usage: resource.struct_rusage | None = None) -> float:
    """The largest resident size of this process, or of the one that the usage is of."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def apart(work: Callable[..., ResultT], *arguments: object) -> ResultT:
    """In a process of its own. It comes from a small server, as a peak of memory is inherited."""
    with multiprocessing.get_context("forkserver").Pool(1, logging.disable, [logging.WARNING]) as pool:
        return pool.apply(work, arguments)


def folder_on_disk() -> tempfile.TemporaryDirectory[str]:
    """In the checkout, as the usual temporary folder may be in memory, where a commit waits for no disk."""
    parent = Path(__file__).resolve().parents[2] / "build"
    parent.mkdir(exist_ok=True)
    return tempfile.TemporaryDirectory(dir=parent)


def write_config(folder: Path, **document: Any) -> Path:
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def run_cycle(cycle: Cycle, now_us: int, polls: bool = True) -> None:
    """A part that fails is quick, so a failure ends the benchmark."""
    for feed in cycle.intakes if polls else ():
        cycle.poll(feed, now_us)
    cycle.settle(now_us)
    if errors := cycle.health.errors_since(now_us):
        raise RuntimeError(f"the cycle failed: {errors}")
