"""What only a real process shows."""

import os
import signal
import subprocess
import sys
from subprocess import PIPE

import numpy as np
import pytest

from tests.cli.commands import PROGRAM, day, write_events


@pytest.mark.parametrize("words", [["--help"], ["etas", "forecast", "--help"]])
def test_help_loads_nothing_heavy(words):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "monitor", *words], capture_output=True)
    assert (done.returncode, done.stdout[:20]) == (0, b"Usage: quake-monitor")
    assert b"numpy" not in done.stderr


@pytest.mark.parametrize("rows", [2, 5000])
def test_a_closed_pipe_is_silent(tmp_path, rows):
    write_events(tmp_path / "a.csv", np.arange(rows))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "catalog", tmp_path / "a.csv"], stdout=writer, stderr=PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_ctrl_c_is_silent(tmp_path):
    write_events(tmp_path / "a.csv", np.arange(5000))
    with subprocess.Popen([*PROGRAM, "catalog", tmp_path / "a.csv"], stdout=PIPE, stderr=PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.strip()) == (130, b"")


def test_an_ascii_locale_still_gets_utf8(tmp_path):
    path = tmp_path / "房総.csv"
    path.write_text(f"time,magnitude,place\n{day(0)},2,千葉県\n", encoding="utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [*PROGRAM, "catalog", path, tmp_path / "無.csv"], capture_output=True, env=ascii_only
    )
    assert (done.returncode, "無.csv" in done.stderr.decode()) == (2, True)
    assert "千葉県" in subprocess.check_output([*PROGRAM, "catalog", path], env=ascii_only).decode()
