"""200 SIGKILLs at random moments, beside the same simulated swarm with none."""

import sys
import tempfile
from pathlib import Path

from benchmarks.report import table
from tests.support.influxd import Influxd
from tests.support.kills import endure, losses

_KILLS = 200


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Influxd(Path(name) / "influxd") as influxd:
        calm, killed = (endure(Path(name) / f"run{kills}", influxd, kills) for kills in (0, _KILLS))
    table(
        "Kills",
        ["Kills", "With work left", "Results", "Messages", "Killed between sending and recording"],
        [
            (
                kills,
                run.kills_in_mid_work,
                sum(map(len, run.stored.values())),
                run.messages.total(),
                run.unrecorded.total(),
            )
            for kills, run in ((0, calm), (_KILLS, killed))
        ],
    )
    if found := losses(calm, killed):
        sys.exit(f"The runs differ: {', '.join(found)}")
    print("\nThe store, InfluxDB and the messages are the same in both.")
