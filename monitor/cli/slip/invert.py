"""`slip invert`: slow slip on a fault, from daily GNSS positions, tilt or both."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import progress
from monitor.cli.saving import refuse_overwriting
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError

_PLANE = "LAT,LON,DEPTH_KM,STRIKE,DIP,LENGTH_KM,WIDTH_KM"


def _plane(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        values = [options.number(part) for part in text.split(",")]
    except InputError as error:
        raise InputError(f"--plane: {error}") from None
    if len(values) != _PLANE.count(",") + 1 or abs(values[0]) > 90:
        raise InputError(f"--plane: write {_PLANE} for its centre, such as 35.2,140.5,18,250,15,100,80")
    return values


@options.with_flags_of(TableFlags)
def invert(
    tables: TableFlags,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="NGL .tenv or .tenv3, PBO CSV, or tables of GNSS or tilt."),
    ],
    fault: Annotated[
        Path | None, options.file_option("A Gmsh mesh, or a table of triangles or rectangles.")
    ] = None,
    plane: Annotated[
        str | None, typer.Option(metavar="NUMBERS", help=f"Or a rectangle, by its centre: {_PLANE}.")
    ] = None,
    stations: Annotated[Path | None, options.file_option("A table station,latitude,longitude.")] = None,
    offsets: Annotated[Path | None, options.file_option("Known steps: a table time[,station].")] = None,
    rake: Annotated[
        float | None, options.range_option("--rake", "DEGREES", -360, 360, "Of the slip; 90 is a thrust.")
    ] = None,
    azimuth: Annotated[
        float | None,
        options.range_option(
            "--azimuth", "DEGREES", -360, 360, "Or where the upper plate goes in it. Default: up dip."
        ),
    ] = None,
    from_us: Annotated[int | None, options.time_option("--from", "Leave out readings before this.")] = None,
    to_us: Annotated[int | None, options.time_option("--to", "Leave out readings from this time on.")] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="For titles without one: mm, cm, m, urad, nrad or rad.")
    ] = None,
    threshold: Annotated[
        float, options.range_option("--threshold", "SIGMAS", 3, 100, "That opens an episode.")
    ] = 5.0,
    shear_modulus_gpa: Annotated[
        float, options.range_option("--shear-modulus-gpa", "GPA", 0.1, 1000, "Of the rock.")
    ] = 32.0,
    poisson: Annotated[float, options.range_option("--poisson", "RATIO", 0, 0.49, "Poisson's ratio.")] = 0.25,
    causal: Annotated[
        bool, typer.Option("--causal", help="Each day from past data only, as the daemon gives it.")
    ] = False,
    report: Annotated[
        Path | None, options.output_option("--report", "Also save episodes, noise and offsets as JSON.")
    ] = None,
    slip: Annotated[
        Path | None, options.output_option("--slip", "Also save the slip table that `slip stress` reads.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Print moment and moment rate day by day, and find the episodes of slow slip."""
    if (fault is None) == (plane is None):
        raise InputError("give the fault either as --fault FILE or as --plane " + _PLANE)
    if rake is not None and azimuth is not None:
        raise InputError("--rake and --azimuth both set the direction of slip; give one")
    refuse_overwriting(
        {"--report": report, "--slip": slip, "--plot": plot}, (*files, fault, stations, offsets)
    )
    if from_us is not None and to_us is not None:
        options.in_order(from_=from_us, to=to_us)

    from monitor.cli.slip import invert_input, invert_output
    from monitor.science.slip.nif import hindsight
    from monitor.science.slip.nif.geometry import geometry_of

    shape, patches = invert_input.fault_of(fault, _plane(plane), tables)
    days = invert_input.network_days(files, stations, unit, from_us, to_us, tables)
    invert_input.check_reach(days, patches)
    readings = invert_input.readings_of(days, offsets, tables)
    if rake is None and azimuth is None:
        invert_input.check_is_thrust(patches)
    with progress("Inverting"):
        geometry = geometry_of(
            patches,
            days.latitude,
            days.longitude,
            days.is_tilt,
            rake=rake,
            azimuth=azimuth,
            shear_modulus_gpa=shear_modulus_gpa,
            poisson=poisson,
        )
        functionals = invert_output.slip_functionals(geometry) if slip else None
        found = hindsight.invert(geometry.network, int(days.day_us[0]), readings, functionals, threshold)
    shown = found.daily.estimates if causal else found.smoothed
    invert_output.write_days(sys.stdout, found, shown, causal)
    invert_output.note_findings(found, geometry)
    if report:
        invert_output.save_report(report, found, geometry, days)
    if slip:
        invert_output.save_slip(slip, found, shown, geometry, shape)
    if plot:
        from monitor.outputs.plots.slip_inversion import plot_inversion

        plot_inversion(plot, found, shown, patches, days)
