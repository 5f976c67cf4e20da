"""Reading the waveforms that a command is given, as files or as folders of them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from monitor.cli.printing import note
from monitor.errors import InputError
from monitor.formats import read_file
from monitor.formats.signals.miniseed import Trace
from monitor.formats.signals.waveforms import is_waveform, read_waveforms
from monitor.records import Span
from monitor.times import MINUTE_US

_PACKED = (".gz", ".zip")
_AROUND_US = 3 * MINUTE_US


def traces_in(paths: Sequence[Path]) -> list[Trace]:
    return [trace for path in paths for trace in _traces(path)]


def span_around(times_us: Sequence[int]) -> Span:
    """Holds every window that is cut at an event's picks."""
    return Span(min(times_us) - _AROUND_US, max(times_us) + _AROUND_US)


def _traces(path: Path) -> Iterator[Trace]:
    files = [each for each in sorted(path.rglob("*")) if _may_hold_waves(each)] if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path} holds no miniSEED or binary SAC files; name the folder that does")
    for file in files:
        try:
            traces, damaged_records = read_waveforms(read_file(file), str(file))
        except InputError as error:
            if file == path:
                raise
            note(f"left out: {error}")
            continue
        if damaged_records:
            note(f"{file}: damaged records are left out: {damaged_records:,}")
        yield from traces


def _may_hold_waves(path: Path) -> bool:
    if not path.is_file() or path.name.startswith("."):
        return False
    try:
        with path.open("rb") as stream:
            return path.suffix.lower() in _PACKED or is_waveform(stream.read(1024))
    except OSError:
        return True  # reading it will say what is wrong
