"""How long the Boso replay takes, beside loading the same history with no forecasts."""

import tempfile
from pathlib import Path

from benchmarks.calibration import REGIONS
from benchmarks.report import DATA, best_seconds, has_data, table
from monitor.config import Config
from monitor.service.replay import replay
from monitor.times import parse_time

_FROM, _TO = "2021-08-01", "2025-04-14"


def _seconds(start: str) -> str:
    file, region = REGIONS["Boso"]
    with tempfile.TemporaryDirectory() as folder:
        config = Config.model_validate(
            {
                "data_dir": Path(folder),
                "feeds": {"jma": {"kind": "file", "path": DATA / "catalogs" / file}},
                "regions": {"boso": {"catalog": "jma", "since": _FROM, **region}},
            }
        )
        seconds = best_seconds(lambda: replay(config, parse_time(start), parse_time(_TO), lambda _: None), 1)
    return f"{seconds:.0f} s"


def main() -> None:
    if has_data("Replay"):
        _seconds("2025-04-13")  # compiles
        rows = [
            ["The history in one go, and one day replayed", _seconds("2025-04-13"), "baseline"],
            [f"Replay of {_FROM} to {_TO}, forecasts included", _seconds(_FROM), "120 s"],
        ]
        table("Boso, warm", ["Work", "Measured", "Target"], rows)
