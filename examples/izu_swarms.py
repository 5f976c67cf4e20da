"""Fit nonstationary ETAS to eight swarms east of the Izu Peninsula, and draw them as Kumazawa et al. do."""

import argparse
import csv
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from monitor.science import Observations, fit_etas

M_MIN = 3.0
KERNEL = {"c": 0.00659, "alpha": 0.650, "p": 1.44}
# The first day (UTC) and the length in days: from the day before each swarm until it has died down.
SWARMS = {
    "1988-07-25": 24,
    "1989-07-03": 13,
    "1993-05-26": 11,
    "1995-09-28": 17,
    "1997-03-02": 13,
    "1998-04-20": 19,
    "2006-04-16": 17,
    "2009-12-16": 6,
}
CAVEAT = (
    "The catalog holds felt events only: rates are too low, and do not compare between years.\n"
    "Data: Japan Meteorological Agency (JMA). A research product, not an official warning."
)


def read_events(path):
    """Times and magnitudes, through the `catalog` command, which knows JMA's format."""
    command = [sys.executable, "-m", "monitor", "catalog", str(path)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if printed.returncode:
        sys.exit(printed.returncode)
    return [
        (datetime.fromisoformat(row["time"]), float(row["magnitude"]))
        for row in csv.DictReader(printed.stdout.splitlines())
        if row["kind"] == "earthquake" and row["magnitude"] and float(row["magnitude"]) >= M_MIN
    ]


def swarm_data(events, first_day, length_days):
    """Days count from the first day. Earlier events only trigger."""
    start = datetime.fromisoformat(f"{first_day}T00:00Z")
    days = np.array([(time - start) / timedelta(days=1) for time, _ in events])
    if not ((days >= 0) & (days <= length_days)).any():
        sys.exit(f"the catalog has no events in the swarm of {first_day}; give the one for east Izu")
    data = Observations(days, np.array([magnitude for _, magnitude in events]), M_MIN, 0.0)
    return data.between(-np.inf, length_days)


def rate_per_day(data, curves, days):
    """The model's formula: mu(t), plus the aftershocks of each earlier event."""
    k = np.interp(data.time_days, curves["time_days"], curves["k"])
    lags = days[:, None] - data.time_days
    decay = (lags > 0) * (np.abs(lags) + KERNEL["c"]) ** -KERNEL["p"]
    aftershocks = decay @ (k * np.exp(KERNEL["alpha"] * (data.magnitude - M_MIN)))
    return np.interp(days, curves["time_days"], curves["mu"]) + aftershocks


def draw(cell, first_day, length_days, data, curves):
    rates, magnitudes = cell.subgridspec(2, 1, height_ratios=(4, 1), hspace=0).subplots(sharex=True)
    shown = data.between(0, length_days)
    days = np.sort([*np.linspace(0, length_days, 1500), *shown.time_days, *(shown.time_days + 1e-6)])
    rates.plot(
        days, rate_per_day(data, curves, days), color="0.65", linewidth=0.5, label="rate λ(t), events a day"
    )
    for name, color, label in (
        ("mu", "#c62828", "background μ(t), events a day"),
        ("k", "#0b6bb0", "productivity K0(t)"),
    ):
        middle, lower, upper = (
            np.interp(days, curves["time_days"], curves[name + end]) for end in ("", "_lower", "_upper")
        )
        rates.fill_between(days, lower, upper, color=color, alpha=0.2, linewidth=0)
        rates.plot(days, middle, color=color, label=label)
    rates.set(title=first_day[:4], yscale="log", xlim=(0, length_days), ylim=(3e-4, 2e3))
    magnitudes.vlines(shown.time_days, M_MIN - 0.2, shown.magnitude, color="black", linewidth=0.5)
    magnitudes.set(xlabel=f"days from {first_day} (UTC)", ylabel="M", ylim=(M_MIN - 0.2, 6.2))
    return rates


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalog", type=Path, help="jma_felt_izu_east_1980-2024.csv")
    parser.add_argument("--plot", type=Path, default=Path("izu_swarms.png"), help="default: %(default)s")
    arguments = parser.parse_args()
    events = read_events(arguments.catalog)

    figure = Figure(figsize=(11, 14), layout="constrained")
    cells = figure.add_gridspec(4, 2)
    print("start       days  events  background  peak mu a day (95%)  mean K0  peak branching  ABIC gain")
    for index, (first_day, length_days) in enumerate(SWARMS.items()):
        data = swarm_data(events, first_day, length_days)
        fit = fit_etas(data, length_days, "nonstationary", **KERNEL)
        curves, gain = fit.details["curves"], fit.details["abic_constant"] - fit.details["abic"]
        share, top = fit.trace(data, length_days).background_probability.mean(), np.argmax(curves["mu"])
        peak = f"{curves['mu'][top]:.1f} ({curves['mu_lower'][top]:.1f}-{curves['mu_upper'][top]:.1f})"
        counts = f"{first_day}  {length_days:4}  {fit.events:6}  {share:10.0%}"
        productivity = f"{fit.parameters['k']:7.3f}  {fit.details['peak_branching_ratio']:14.2f}"
        print(f"{counts}  {peak:>19}  {productivity}  {gain:9.1f}")
        panel = draw(cells[index], first_day, length_days, data, curves)
    print("\nWhere peak branching is above 1, a brief pulse of mu may have been taken for K0.")
    print(CAVEAT)

    title = f"Nonstationary ETAS of the east Izu swarms, M ≥ {M_MIN:g}, with 95% bands"
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=3, title=title)
    figure.supxlabel(CAVEAT, fontsize=10)
    figure.savefig(arguments.plot, dpi=110)


if __name__ == "__main__":
    main()
