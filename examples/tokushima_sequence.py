"""From SIMULATED picks and waveforms to a stress tensor and a stress drop, by hand and in the daemon."""

import argparse
import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from tokushima_simulation import DAYS, MODEL, PICKS, STATIONS, WAVEFORMS, dataselect, simulate

from monitor.records.ellipsoid import offset_km
from monitor.science.focal.simulation import PHI, SHMAX
from monitor.science.location.simulation import START_US
from monitor.science.stressfield.geometry import kagan_angle, ptb_axes
from monitor.times import DAY_US, format_time

REGION, MAINSHOCK = "tokushima-simulated", "1"
ROCK_VP_KM_S = 6.1  # the model's, at the sequence's depth


class Results(NamedTuple):
    locations: list[dict]
    mechanisms: list[dict]
    tensor: dict
    drop: dict


def run(folder, command, saved_as=None):
    """One command, shown as a user would type it in the folder."""
    print(f"$ quake-monitor {command}" + (f" > {saved_as}" if saved_as else ""), file=sys.stderr, flush=True)
    words = [sys.executable, "-m", "monitor", *shlex.split(command)]
    output = subprocess.run(words, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
    if saved_as:
        (folder / saved_as).write_text(output)
    return output


def by_hand(folder, plots=True):
    def step(command, saved_as, plot):
        return run(folder, command + f" --plot {plot}.png" * plots, saved_as)

    network = f"{PICKS} --stations {STATIONS} --model {MODEL}"
    step(f"locate {network}", "located.csv", "located")
    relocated = step(f"relocate {network} --events located.csv", "relocated.csv", "relocated")
    solve = f"mechanisms solve {network} --events relocated.csv --waveforms {WAVEFORMS}"
    mechanisms = step(solve, "mechanisms.csv", "mechanisms")
    tensor = step("mechanisms invert mechanisms.csv --grades A,B,C", "tensor.json", "tensor")
    drop = f"source drop {WAVEFORMS} --picks {PICKS} --stations {STATIONS} --events mechanisms.csv"
    drop = step(f"{drop} --target {MAINSHOCK} --vp {ROCK_VP_KM_S}", "drop.json", "drop")
    return Results(_rows(relocated), _rows(mechanisms), json.loads(tensor), json.loads(drop))


def in_the_daemon(folder):
    """A replay is the daemon's own cycle, fed each event when it would have become known."""
    with dataselect(folder) as url:
        region = {
            "catalog": "network",
            "m_min": 1.0,
            "forecast": {"every": "1d"},
            "relocation": {"stations": STATIONS, "model": MODEL},
            "mechanisms": {"waveforms": {"url": url}},
            "stress_drop": {"m_min": 2.9, "url": url, "stations": STATIONS, "vp_km_s": ROCK_VP_KM_S},
        }
        feeds = {"network": {"kind": "file", "path": PICKS, "picks": True}}
        config = {"data_dir": "data", "feeds": feeds, "regions": {REGION: region}}
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        first, last = (format_time(START_US + days * DAY_US)[:10] for days in (0, DAYS + 1))
        run(folder, f"replay -c config.yaml --from {first} --to {last}")
    locations, mechanisms, regime, drops = (
        _rows(run(folder, f"export -c config.yaml {REGION} {series}", f"daemon_{series}.csv"))
        for series in ("locations", "solved_mechanisms", "regime", "stress_drop")
    )
    return Results(locations, mechanisms, regime[-1], next((d for d in drops if d["id"] == MAINSHOCK), {}))


def location_error_m(truth, places):
    """The median, with the shift that all events share taken off."""
    true = {event.id: event for event in truth.events}
    places = [each for each in places if each["latitude"]]
    found = _numbers(places, "latitude", "longitude", "depth_km")
    real = np.transpose([true[each["id"]][1:4] for each in places])
    misses_km = np.column_stack([*offset_km(*real[:2], *found[:2]), found[2] - real[2]])
    return 1000 * np.median(np.linalg.norm(misses_km - misses_km.mean(axis=0), axis=1))


def mechanism_errors(truth, mechanisms):
    """The medians of the Kagan angle and of the error in Mw."""
    true, solved = {each.id: each for each in truth.mechanisms}, [each for each in mechanisms if each["mw"]]
    *found, mw = _numbers(solved, "strike", "dip", "rake", "mw")
    *real, real_mw = np.transpose([(*true[each["id"]][:3], true[each["id"]].magnitude) for each in solved])
    return np.median(kagan_angle(ptb_axes(*found), ptb_axes(*real))), np.median(abs(mw - real_mw))


def _rows(text):
    return list(csv.DictReader(text.splitlines()))


def _numbers(rows, *names):
    return np.array([[float(row.get(name) or "nan") for row in rows] for name in names])


def _cells(truth, results):
    def bounded(found, digits, *names):
        value, lower, upper = _numbers([found], *names)[:, 0]
        return (
            f"{value:.{digits}f} [{lower:.{digits}f}, {upper:.{digits}f}]" if np.isfinite(value) else "none"
        )

    angle, mw = mechanism_errors(truth, results.mechanisms)
    return (
        f"{location_error_m(truth, results.locations):.0f}",
        f"{angle:.1f}",
        f"{mw:.2f}",
        bounded(results.tensor, 0, "shmax", "shmax_lower", "shmax_upper"),
        bounded(results.tensor, 2, "phi", "phi_lower", "phi_upper"),
        bounded(results.drop, 1, "stress_drop_mpa", "lower_mpa", "upper_mpa"),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(REGION), help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder = arguments.out
    if folder.is_dir() and any(folder.iterdir()) and not (folder / PICKS).exists():
        parser.error(f"{folder} holds files that are not this example's; choose another --out")

    truth, listed = simulate(folder, abs(arguments.seed), count=46)
    columns = [_cells(truth, results) for results in (by_hand(folder), in_the_daemon(folder))]
    listed_m = location_error_m(truth, [event._asdict() for event in listed])
    names = (f"location error, m (listed: {listed_m:.0f})", "mechanism error, degrees", "Mw error")
    names += (f"SHmax (true: {SHMAX:.0f})", f"phi (true: {PHI})")
    names += (f"stress drop, MPa (true: {truth.stress_drops_mpa[0]:.0f})",)
    print(f"\nSIMULATED: {len(listed)} events at {len(truth.grounds)} stations. Errors are medians.\n")
    for name, hand, daemon in [("", "by hand", "in the daemon"), *zip(names, *columns, strict=True)]:
        print(f"{name:34}{hand:22}{daemon}")
    print(f"\nThe plots are in {folder}. For the page: quake-monitor serve -c {folder / 'config.yaml'}")


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
