"""Writing a command's input, and reading what it printed."""

import csv
import io
import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

PROGRAM = [sys.executable, "-m", "monitor"]
ORIGIN = datetime(2020, 1, 1, tzinfo=UTC)
FAULT = "--a-sigma 1.7 --stressing-rate 0.05 --reference-rate 0.0801"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def json(self):
        assert self.code == 0, self.err
        assert "NaN" not in self.out
        return json.loads(self.out)

    def column(self, name):
        return np.array([float(row[name]) for row in self.rows])


def day(days):
    return (ORIGIN + timedelta(days=float(days))).isoformat().replace("+00:00", "Z")


def write_table(name, column, time_days, values):
    values = np.broadcast_to(values, len(time_days))
    lines = [f"{day(days)},{value:.6g}\n" for days, value in zip(time_days, values, strict=True)]
    Path(name).write_text(f"time,{column}\n" + "".join(lines), encoding="utf-8")


def write_events(name, time_days, magnitudes=2.0):
    write_table(name, "magnitude", time_days, magnitudes)
