"""`mechanisms invert`: the stress tensor behind a file of focal mechanisms."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.mechanisms.selection import Selection
from monitor.cli.printing import note, print_json, progress
from monitor.cli.saving import refuse_overwriting, save_csv
from monitor.errors import InputError
from monitor.times import format_time

if TYPE_CHECKING:
    from monitor.records import Mechanisms
    from monitor.science.stressfield.inversion import StressField

_GREATEST_FRICTION = 2.0


class Planes(StrEnum):
    LISTED = "listed"
    RANDOM = "random"
    UNSTABLE = "unstable"


def _friction(text: str) -> float:
    if not 0 <= (value := options.number(text)) <= _GREATEST_FRICTION:
        raise InputError(
            f"{text!r} is not a coefficient of friction; give one from 0 to {_GREATEST_FRICTION:g}"
        )
    return value


Friction = Annotated[
    float, options.parsed("--friction", _friction, "MU", "The faults' coefficient of friction.")
]


@options.with_flags_of(Selection)
def invert(
    selection: Selection,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table strike,dip,rake; QuakeML; F-net's text; or ndk.")
    ],
    planes: Annotated[
        Planes, typer.Option(help="Which nodal plane is taken as the fault.")
    ] = Planes.UNSTABLE,
    friction: Friction = 0.6,
    resamplings: Annotated[int, typer.Option(min=100, max=100_000, help="Of the bootstrap.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="Of the bootstrap.")] = 0,
    misfits: Annotated[
        Path | None,
        options.output_option("--misfits", "Also save each fault and its misfit as CSV."),
    ] = None,
    plot: options.Plot = None,
) -> None:
    """The principal stress axes and phi, with 95% regions, by Michael's inversion."""
    from monitor.science.stressfield import inversion

    refuse_overwriting({"--misfits": misfits, "--plot": plot}, [file])
    found = selection.read(file)
    with progress("inverting"):
        field = inversion.invert(
            found.strike, found.dip, found.rake, planes.value, friction, resamplings, seed
        )
    if field.is_undetermined:
        raise InputError(f"{file}: {field.doubt}")
    if field.doubt:
        note(f"{file}: do not rely on this result: {field.doubt}")
    if misfits:
        _save_misfits(misfits, found, field)
    if plot:
        from monitor.outputs.plots.stress_field import plot_stress_field

        plot_stress_field(plot, file.name, found, field)
    print_json({**_summary(found, field), "planes": planes.value, "resamplings": resamplings})


def _summary(found: "Mechanisms", field: "StressField") -> dict[str, object]:
    import numpy as np

    from monitor.science.stressfield.geometry import STYLES, frohlich_class

    def rounded(digits: int, *names: str) -> dict[str, float]:
        return {name: round(getattr(field, name), digits) for name in names}

    styles, plain = frohlich_class(found.strike, found.dip, found.rake), field.plain_bootstrap
    return {
        **{
            name: {key: round(value, 3) for key, value in asdict(axis).items()}
            for name, axis in (("s1", field.s1), ("s2", field.s2), ("s3", field.s3))
        },
        **rounded(4, "phi", "phi_lower", "phi_upper"),
        "shape_ratio": round(1 - field.phi, 4),
        **rounded(2, "shmax", "shmax_lower", "shmax_upper"),
        **rounded(4, "friction", "best_friction", "best_friction_lower", "best_friction_upper"),
        "misfit_mean": round(float(field.misfit_degrees.mean()), 2),
        "misfit_median": round(float(np.median(field.misfit_degrees)), 2),
        "diversity": round(field.diversity_degrees, 2),
        "count": field.count,
        "styles": {style: int(np.sum(styles == style)) for style in STYLES},
        "plain_bootstrap": {
            **{f"s{number}_cone": round(cone, 3) for number, cone in enumerate(plain.cones, 1)},
            "phi_lower": round(plain.phi[0], 4),
            "phi_upper": round(plain.phi[1], 4),
        },
        "warning": field.doubt,
    }


def _save_misfits(path: Path, found: "Mechanisms", field: "StressField") -> None:
    import numpy as np

    from monitor.science.stressfield import geometry, tensors

    listed = found.strike, found.dip, found.rake
    strike, dip, rake = np.where(field.on_auxiliary, geometry.auxiliary_plane(*listed), listed)
    normal, _ = geometry.fault_vectors(strike, dip, rake)
    columns = {
        "time": [
            format_time(int(us)) if known else ""
            for us, known in zip(found.time_us, found.has_time, strict=True)
        ],
        "id": found.id,
        "strike": strike.round(2),
        "dip": dip.round(2),
        "rake": rake.round(2),
        "plane": np.where(field.on_auxiliary, "auxiliary", "listed"),
        "misfit": field.misfit_degrees.round(2),
        "instability": tensors.instability(field.tensor, normal, field.friction).round(3),
        "style": geometry.frohlich_class(*listed),
    }
    cells = (np.asarray(column).tolist() for column in columns.values())
    save_csv(path, list(columns), zip(*cells, strict=True))
