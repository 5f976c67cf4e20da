"""Static checks of the unit file. No unit is started."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.needs import missing

UNIT = Path(__file__).parents[2] / "systemd" / "quake-monitor.service"


@pytest.fixture
def analyze(tmp_path):
    if not shutil.which("systemd-analyze"):
        missing("systemd-analyze is not installed")
    # `verify` wants the program to exist.
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/quake-monitor/bin", str(Path(sys.executable).parent)))
    return lambda *options: subprocess.run(
        ["systemd-analyze", *options, copy], capture_output=True, text=True
    )


def test_systemd_accepts_every_line(analyze):
    result = analyze("verify", "--recursive-errors=no")
    assert result.returncode == 0, result.stderr


def test_the_exposure_is_at_most_one_and_a_half(analyze):
    result = analyze("security", "--offline=true", "--threshold=15")
    assert result.returncode == 0, result.stdout + result.stderr
