import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

from tests.support.needs import missing

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_module_and_the_command(tmp_path):
    if not find_spec("hatchling"):
        missing("hatchling is not installed, so no wheel can be built offline")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True)
    [path] = tmp_path.glob("quake_monitor-*.whl")
    with zipfile.ZipFile(path) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        [scripts] = (wheel.read(name) for name in wheel.namelist() if name.endswith("entry_points.txt"))
    modules = {module.relative_to(ROOT).as_posix() for module in (ROOT / "monitor").rglob("*.py")}
    page = {file.relative_to(ROOT).as_posix() for file in (ROOT / "monitor/web/static").iterdir()}
    assert packed == modules | page | {"monitor/py.typed"}
    assert b"quake-monitor = monitor.cli:main" in scripts
