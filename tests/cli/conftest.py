import logging
import signal
import sys

import pytest

from monitor.cli import main
from tests.cli.commands import Outcome


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process and in an empty folder. Text is split on blanks, paths are not."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    root = logging.getLogger()
    monkeypatch.setattr(root, "handlers", list(root.handlers))
    level, handlers = root.level, {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}

    def run(*parts):
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        monkeypatch.setattr(sys, "argv", ["quake-monitor", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code, *capsys.readouterr())

    yield run
    root.setLevel(level)
    for number, handler in handlers.items():
        signal.signal(number, handler)
