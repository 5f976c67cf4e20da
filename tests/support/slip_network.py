"""A simulated network over a plane that slips once, and a daemon's cycle that follows it."""

import os
from pathlib import Path

import numpy as np

from monitor.science.slip import greens
from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import simulate_readings, slow_slip
from tests.support.gnss_files import tenv3
from tests.support.station import configure

PLANE = {"latitude": 35.5, "longitude": 140.5, "depth_km": 18, "strike": 270, "dip": 15}
PLANE |= {"length_km": 80, "width_km": 60}
AT, RECEIVER, MW = (35.7, 140.5, 27.0), (270, 15, 90), 6.6


class SlipNetwork:
    def __init__(self, folder: Path, days=130, onset=60, stations=10, cuts=(4, 3), seed=0, **slip):
        rng, self.folder = np.random.default_rng(seed), folder
        self.sites = np.array([35.5, 140.5]) + rng.uniform(-0.4, 0.4, (stations, 2))
        patches = Patches.plane(*PLANE.values(), *cuts)
        geometry = geometry_of(patches, *self.sites.T, rake=90)
        centres_km, moment_nm = geometry.network.centres_km, geometry.network.patch_moment_nm
        self.slip_m = slow_slip(centres_km, moment_nm, centres_km.mean(axis=0), 15, MW, days, onset, 10)
        self.stress_mpa = (
            self.slip_m @ greens.coulomb_mpa(greens.stress_mpa(patches, *AT), *RECEIVER)[0, :, 1]
        )
        self.mm = simulate_readings(geometry.greens, self.slip_m, rng)
        self.patches = patches
        plane = PLANE | {"patch_km": PLANE["length_km"] / cuts[0]}
        self.slip = {"feed": "gnss", "plane": plane, "rake": 90, "at": list(AT)} | slip
        for kind in ("final", "rapid"):
            (folder / kind).mkdir(parents=True)

    def configure(self, data_dir="data", feeds=None, **region):
        gnss = {"kind": "gnss", "path": "final"} | (
            {"rapid_path": "rapid"} if any(self.folder.glob("rapid/*")) else {}
        )
        feeds = {"quakes": {"kind": "file", "path": "events.csv"}, "gnss": gnss} | (feeds or {})
        slow = {
            "step": "1d",
            "forecast": {"runs": 100, "horizons": "1d", "every": "100d", "model": "stationary"},
        }
        return configure(self.folder, {"slip": self.slip} | slow | region, feeds=feeds, data_dir=data_dir)

    def write(self, days: int, kind="final", mm=None) -> None:
        for index, site in enumerate(self.sites):
            own = (self.mm if mm is None else mm)[:days, index]
            known = np.flatnonzero(np.isfinite(own[:, 0]))
            if len(known):
                path = self.folder / kind / f"S{index:03}.tenv3"
                path.write_text(tenv3(path.stem, known, own[known], *site))
                os.utime(path, (1e9, 1e9))
