"""Static checks of the unit files. No unit is started."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.needs import missing

UNITS = Path(__file__).parents[2] / "systemd"


@pytest.fixture(params=["quake-monitor.service", "quake-monitor@.service"])
def analyze(tmp_path, request):
    if not shutil.which("systemd-analyze"):
        missing("systemd-analyze is not installed")
    # `verify` wants the program to exist.
    copy, text = tmp_path / request.param.replace("@", "@east"), (UNITS / request.param).read_text()
    copy.write_text(text.replace("/opt/quake-monitor/bin", str(Path(sys.executable).parent)))
    return lambda *options: subprocess.run(
        ["systemd-analyze", *options, copy], capture_output=True, text=True
    )


def test_systemd_accepts_every_line(analyze):
    result = analyze("verify", "--recursive-errors=no")
    assert result.returncode == 0, result.stderr


def test_the_exposure_is_at_most_one_and_a_half(analyze):
    result = analyze("security", "--offline=true", "--threshold=15")
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_template_differs_only_in_its_names():
    plain, template = (
        [line for line in (UNITS / name).read_text().splitlines() if "quake" not in line]
        for name in ("quake-monitor.service", "quake-monitor@.service")
    )
    assert plain[1:] == template
