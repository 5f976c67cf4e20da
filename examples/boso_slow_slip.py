"""Replay a SIMULATED slow slip off Boso through the daemon, and set its estimates beside the truth."""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from boso_simulation import (
    DAYS,
    MESH,
    ONSET_DAY,
    PLACES,
    REGION,
    START_US,
    STATIONS,
    simulate,
)

from monitor.cli.printing import progress
from monitor.config import load_config
from monitor.errors import InputError
from monitor.outputs.plots import figures
from monitor.records import ALL_TIME
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import DAY_US, DAYS_PER_YEAR, format_time, parse_time

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "geodesy"
SUPPLY = f"""Give a folder that holds:
  {STATIONS}  a table station,latitude,longitude of the GEONET sites
  {MESH}           the Sagami trough's mesh, from data/mesh/ of github.com/brendanjmeade/celeri"""


class Finding(NamedTuple):
    """The estimate and its 95% interval are NaN where the daemon gave none."""

    truth: float
    estimate: float
    lower: float
    upper: float

    @property
    def error(self):
        return self.estimate / self.truth - 1

    @property
    def covers(self):
        return self.lower <= self.truth <= self.upper


def run(folder, from_day=ONSET_DAY - 10, show=lambda time_us: None):
    """What came before `from_day` is loaded at once, as at a daemon's first start."""
    # In a stress shadow the catalog ends early, and a replay must begin inside it.
    last_event = (folder / "simulated_events.csv").read_text().splitlines()[-1].partition(",")[0]
    from_day = min(from_day, (parse_time(last_event) - START_US) // DAY_US)
    # The last positions come a day late.
    replay(
        load_config(folder / "config.yaml"),
        START_US + from_day * DAY_US,
        START_US + (DAYS + 1) * DAY_US,
        show,
    )


def columns(folder, series, *fields):
    """The times and some fields of the replay's results."""
    with Store(Store.path_of(folder / "data", "replay"), "replay") as store:
        rows = store.results.values(REGION, series, ALL_TIME, fields)
    return np.array(rows, dtype=float).reshape(-1, len(fields) + 1).T


def findings(folder, truth):
    def last(series, *fields):
        return columns(folder, series, *fields)[1:, -1]

    moment = last("slip", "episode_moment_nm", "episode_moment_lower_nm", "episode_moment_upper_nm")
    a_sigma = last("slip_link", "a_sigma_mpa", "a_sigma_lower_mpa", "a_sigma_upper_mpa")
    return {
        "moment (N m)": Finding(truth.moment_nm, *moment),
        "stress (MPa)": Finding(truth.stress_mpa[-1], *last("slip", "stress_mpa", "lower_mpa", "upper_mpa")),
        "A-sigma (MPa)": Finding(truth.a_sigma_mpa, *a_sigma),
    }


def draw(path, folder, truth):
    band = ("stress_mpa", "lower_mpa", "upper_mpa")
    with figures.panels(
        path, "SIMULATED slow slip off Boso, as known on each day", 3, heights=(3, 2, 2)
    ) as axes:
        stress, rates, a_sigma = axes
        figures.draw_band(stress, *columns(folder, "slip", *band), "geodetic", figures.ORANGE)
        time_us, is_fitted, *seismic = columns(folder, "stress", "a_sigma_fitted", *band)
        loading_mpa = truth.loading_mpa_per_year * (time_us - START_US) / DAY_US / DAYS_PER_YEAR
        seismic = np.where(is_fitted == 1, seismic - loading_mpa, np.nan)
        figures.draw_band(stress, time_us, *seismic, "seismic, once A-sigma is fitted")
        days = figures.moments(START_US + (np.arange(DAYS) + 0.5) * DAY_US)
        stress.plot(days, truth.stress_mpa, "k--", linewidth=1, label="truth")
        stress.set_ylabel("stress above steady loading (MPa)")

        time_us, observed, expected = columns(folder, "slip_link", "observed_per_day", "expected_per_day")
        rates.fill_between(figures.moments(time_us), observed, step="pre", color="0.75", label="observed")
        rates.plot(figures.moments(time_us), expected, color=figures.ORANGE, label="expected")
        rates.set_ylabel("events a day")

        fits = columns(folder, "slip_link", "a_sigma_mpa", "a_sigma_lower_mpa", "a_sigma_upper_mpa")
        figures.draw_band(a_sigma, *fits, "fit, 95% interval")
        a_sigma.plot(days[[0, -1]], [truth.a_sigma_mpa] * 2, "k--", linewidth=1, label="truth")
        a_sigma.set(ylabel="A-sigma (MPa)", ylim=(0, None), xlim=days[[ONSET_DAY - 90, -1]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=DATA, help=f"holds {STATIONS} and {MESH}")
    parser.add_argument("--out", type=Path, default=Path("boso-simulated"), help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--place", choices=PLACES, default=PLACES[0], help="of the swarm")
    arguments = parser.parse_args()
    folder, plot = arguments.out, arguments.out / "stress.png"
    if absent := [name for name in (STATIONS, MESH) if not (arguments.data / name).is_file()]:
        parser.error(f"{arguments.data} has no {' and no '.join(absent)}. {SUPPLY}")
    if (folder / "config.yaml").exists() and not (folder / "simulated_events.csv").exists():
        parser.error(f"{folder} holds a configuration that is not this example's; choose another --out")

    truth = simulate(arguments.data, folder, abs(arguments.seed), arguments.place)
    with progress("replaying") as show:
        run(folder, show=lambda time_us: show(format_time(time_us)[:10]))
    print(f"SIMULATED: Mw 6.6 off Boso, seen by {truth.stations} stations and {truth.events} earthquakes\n")
    print(f"{'':14}{'truth':>10}{'estimate':>10}{'error':>7}   95% interval")
    for name, found in findings(folder, truth).items():
        told = f"{found.estimate:10.3g}{found.error:+7.0%}   {found.lower:.3g} to {found.upper:.3g}"
        print(f"{name:14}{found.truth:10.3g}{told if np.isfinite(found.estimate) else '  not constrained'}")
    draw(plot, folder, truth)
    print(f"\nThe plot is {plot}. For the page: quake-monitor serve -c {folder / 'config.yaml'}")


if __name__ == "__main__":
    try:
        main()
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
