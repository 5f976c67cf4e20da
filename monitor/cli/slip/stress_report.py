"""What `slip stress` computes, prints and draws."""

import io
import sys
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from monitor.cli.printing import note
from monitor.cli.slip.places import Place
from monitor.errors import InputError
from monitor.formats import write_csv
from monitor.numeric import Floats
from monitor.records import Catalog
from monitor.records.faults import SlipHistory
from monitor.records.sphere import mean_position, to_degrees, to_km
from monitor.science.slip import greens
from monitor.science.slip.greens import TENSOR_COMPONENTS
from monitor.science.slip.history import strain_history
from monitor.science.slip.patches import Patches
from monitor.times import format_second, format_time

_NEAR_EDGE = 0.25  # of a patch's size
_FAR_KM = 1000
_MAP_PAIRS = 400_000  # of a node and a patch: a few seconds
_MAP_NODES_ACROSS = (30, 90)
_MOST_CURVES = 8


@dataclass(frozen=True)
class Medium:
    friction: float
    shear_modulus_gpa: float
    poisson: float


@dataclass(frozen=True, eq=False)
class StressReport:
    history: SlipHistory
    patches: Patches
    places: list[Place]
    medium: Medium
    strain: Floats  # [P, 6, T]
    stress_mpa: Floats
    coulomb_mpa: Floats  # [P, T]

    @classmethod
    def of(cls, history: SlipHistory, places: list[Place], medium: Medium) -> "StressReport":
        patches = Patches.of(history.fault)
        latitude, longitude, depth_km = _positions(places)
        try:
            strain = strain_history(patches, history.slip_m, latitude, longitude, depth_km, medium.poisson)
        except greens.OnEdgeError as error:
            raise InputError(
                f"{history.fault.where[error.patch]}: the point {error.place} is on an edge of this patch, "
                "where the stress is infinite; move the point off the edge"
            ) from None
        _note_doubts(patches.take(history.slip_m.any(axis=(0, 2))), places)
        stress_mpa = greens.hooke_mpa(strain, medium.poisson, medium.shear_modulus_gpa)
        strike, dip, rake = _receivers(places)
        coulomb_mpa = greens.coulomb_mpa(stress_mpa, strike, dip, rake, medium.friction)
        return cls(history, patches, places, medium, strain, stress_mpa, coulomb_mpa)

    def print(self, names_points: bool, with_strain: bool) -> None:
        titles = [*(f"s_{name}" for name in TENSOR_COMPONENTS), "coulomb_mpa"]
        blocks = [self.stress_mpa, self.coulomb_mpa[:, None]]
        if with_strain:
            titles += [f"e_{name}" for name in TENSOR_COMPONENTS]
            blocks.append(self.strain)
        labels = [_label(place) if names_points else "" for place in self.places]
        label_titles = ["point", "latitude", "longitude", "depth_km"] if names_points else []
        write_csv(sys.stdout, ["time", *label_titles, *titles], [])
        # One template a row is several times quicker than `write_csv` over a million rows.
        template = "%s%s" + ",%.8g" * len(titles) + "\n"
        time_us = self.history.time_us
        for step, time in enumerate([""] if time_us is None else map(format_time, time_us.tolist())):
            rows = (np.hstack([block[..., step] for block in blocks]) + 0.0).tolist()
            sys.stdout.write(
                "".join(template % (time, label, *row) for label, row in zip(labels, rows, strict=True))
            )

    def plot(self, path: Path, name: str, events: dict[str, Catalog]) -> None:
        from monitor.outputs.plots.slip_stress import plot_slip_stress

        shown = np.sort(np.argsort(-np.abs(self.coulomb_mpa).max(axis=1), kind="stable")[:_MOST_CURVES])
        if len(shown) < len(self.places):
            note(f"the plot shows the {len(shown)} points with the largest Coulomb stress")
        names = [self.places[index].name for index in shown]
        title = f"{name}: stress from slip"
        plot_slip_stress(
            path, title, self.history.time_us, names, self.stress_mpa[shown], self.coulomb_mpa[shown], events
        )

    def map(self, path: Path, name: str, events: dict[str, Catalog]) -> None:
        """At the last time, for the first point's depth and receiver."""
        from monitor.outputs.plots.slip_stress import StressMap, plot_stress_map

        slip_m, depth_km = self.history.slip_m[-1:], self.places[0].depth_km
        strike, dip, rake = _receivers(self.places)[:, 0]
        marks = _positions(self.places)[:2]
        latitude, longitude = _grid(self.patches, marks)
        distance_km = greens.edge_distance_km(
            self.patches, latitude.ravel(), longitude.ravel(), depth_km
        ).min(axis=1)
        is_clear = (distance_km >= greens.ON_EDGE_KM).reshape(latitude.shape)
        strain = strain_history(
            self.patches, slip_m, latitude[is_clear], longitude[is_clear], depth_km, self.medium.poisson
        )
        stress_mpa = greens.hooke_mpa(strain[..., 0], self.medium.poisson, self.medium.shear_modulus_gpa)
        coulomb_mpa = np.full(latitude.shape, np.nan)
        coulomb_mpa[is_clear] = greens.coulomb_mpa(stress_mpa, strike, dip, rake, self.medium.friction)
        when = "" if self.history.time_us is None else f", {format_second(int(self.history.time_us[-1]))}"
        title = f"{name}: Coulomb stress on {strike:g}/{dip:g}/{rake:g} at {depth_km:.3g} km{when}"
        field = StressMap(latitude, longitude, coulomb_mpa)
        plot_stress_map(path, title, field, self.patches, np.linalg.norm(slip_m[0], axis=1), marks, events)


def _positions(places: list[Place]) -> Floats:
    return np.array([(place.latitude, place.longitude, place.depth_km) for place in places]).T


def _receivers(places: list[Place]) -> Floats:
    return np.array([astuple(place.receiver) for place in places if place.receiver]).T


def _label(place: Place) -> str:
    line = io.StringIO()
    write_csv(line, [place.name], [])
    return f",{line.getvalue()[:-1]},{place.latitude:.8g},{place.longitude:.8g},{place.depth_km:.6g}"


def _note_doubts(slipping: Patches, places: list[Place]) -> None:
    if not len(slipping):
        note("no patch slips, so the stress is zero")
        return
    distance_km = greens.edge_distance_km(slipping, *_positions(places))
    doubts = {
        "is close to a patch's edge, so its stress depends on how the fault was cut up": (
            distance_km < _NEAR_EDGE * np.sqrt(slipping.area_km2)
        ).any(axis=1),
        f"is over {_FAR_KM:,} km from the slip, too far for a half-space; check its coordinates": (
            distance_km.min(axis=1) > _FAR_KM
        ),
    }
    for doubt, applies in doubts.items():
        if count := int(applies.sum()):
            more = f" (like {count - 1:,} more)" if count > 1 else ""
            note(f"the point {places[int(applies.argmax())].name!r}{more} {doubt}")


def _grid(patches: Patches, marks: Floats) -> tuple[Floats, Floats]:
    """A square round the fault and the points."""
    latitude, longitude = (
        np.append(corners, mark) for corners, mark in zip(patches.corners, marks, strict=False)
    )
    origin = mean_position(latitude, longitude)
    east_km, north_km = to_km(*origin, latitude, longitude)
    reach_km = 0.9 * max(np.ptp(east_km), np.ptp(north_km))
    count = int(np.clip(np.sqrt(_MAP_PAIRS / len(patches)), *_MAP_NODES_ACROSS))
    steps_km = np.linspace(-reach_km, reach_km, count)
    east, north = np.meshgrid(*((km.min() + km.max()) / 2 + steps_km for km in (east_km, north_km)))
    return to_degrees(*origin, east, north)
