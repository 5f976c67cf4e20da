"""`locate`: hypocentres from picks, with station corrections."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.location import inputs
from monitor.cli.printing import progress
from monitor.cli.saving import refuse_overwriting, save_text, saving
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError, some_of

if TYPE_CHECKING:
    from monitor.records.corrections import Corrections


def _depth_km(text: str) -> float:
    if not -9 <= (value := options.number(text)) < 700:
        raise InputError(f"{text!r} is not a depth; give one in km below sea level, under 700")
    return value


@options.with_flags_of(TableFlags)
def locate(
    tables: TableFlags,
    picks: inputs.PicksFile,
    stations: inputs.StationsFile,
    model: inputs.ModelFile,
    vp_vs: inputs.VpVs = None,
    rounds: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=100,
            metavar="N",
            help="Of station corrections. Default: until the RMS settles, or 0 with --corrections.",
        ),
    ] = None,
    corrections: Annotated[
        Path | None, options.file_option("Known station corrections: a table station,phase,correction_s.")
    ] = None,
    min_stations: Annotated[
        int, typer.Option(min=3, metavar="N", help="Ask for this many stations with a usable pick.")
    ] = 4,
    p_and_s: Annotated[
        int, typer.Option(min=0, metavar="N", help="Ask for this many stations with both P and S, such as 4.")
    ] = 0,
    max_distance: Annotated[
        float | None, options.positive_option("--max-distance", "KM", "Leave out stations beyond this.")
    ] = None,
    fixed_depth: Annotated[
        float | None, options.parsed("--fixed-depth", _depth_km, "KM", "Hold every event at this depth.")
    ] = None,
    save_corrections: Annotated[
        Path | None,
        options.output_option("--save-corrections", "Save the station corrections, for --corrections."),
    ] = None,
    residuals: Annotated[
        Path | None, options.output_option("--residuals", "Save each pick's ray and residual.")
    ] = None,
    quakeml: Annotated[
        Path | None, options.output_option("--quakeml", "Also save the results as QuakeML.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Locate events from their picks, with station corrections and 95% errors."""
    from monitor.cli.location import locate_report as report
    from monitor.formats.location.corrections import write_corrections
    from monitor.science.location.corrections import locate_all
    from monitor.science.location.hypocentre import Rules

    outputs = {"--residuals": residuals, "--quakeml": quakeml, "--plot": plot}
    refuse_overwriting(outputs | {"--save-corrections": save_corrections}, (picks, stations, model))
    refuse_overwriting(outputs, [corrections])  # which may be improved in place
    given = inputs.read_inputs(picks, stations, model, vp_vs, tables)
    known = _corrections_of(corrections, given, tables) if corrections else None
    rules = Rules(
        stations_with_both=p_and_s,
        fixed_depth_km=fixed_depth,
        farthest_km=max_distance,
        fewest_stations=min_stations,
    )
    with progress("locating"):
        located = locate_all(given.arrivals, given.model, known, rounds, rules)
    report.note_not_located(located, given)
    if not located.hypocentres:
        raise InputError(f"no event of {picks} could be located; the notes above say why")
    report.note_fit(located, is_asked_to_correct=rounds != 0)
    report.note_shift(located, given.events)
    events = report.events_of(located, given.events)
    if save_corrections:
        with saving(save_corrections) as stream:
            write_corrections(stream, located.corrections)
    if residuals:
        with saving(residuals) as stream:
            report.write_residuals(stream, events, located)
    if quakeml:
        save_text(quakeml, report.as_quakeml(events, located, given.picks))
    if plot:
        from monitor.outputs.plots.location import plot_locations

        plot_locations(plot, picks.name, located)
    # Last, so that a reader that stops early, such as `head`, costs none of the files.
    report.write_events(sys.stdout, events, located)


def _corrections_of(path: Path, given: inputs.Inputs, tables: TableFlags) -> "Corrections":
    """Under the names that the arrivals have, as the file may leave out the networks."""
    from monitor.cli.printing import note
    from monitor.cli.reading import records_of
    from monitor.formats.location.codes import split_code
    from monitor.formats.location.corrections import read_corrections
    from monitor.records.corrections import Corrections
    from monitor.science.location.arrivals import site_of

    rows = []
    for each in records_of(path, read_corrections, tables, is_main=False):
        codes = split_code(each.site)
        station = given.stations.find(codes.get("network", ""), codes["station"])
        rows.append(each._replace(site=site_of(station)) if station else each)
    known, picked = Corrections.from_rows(rows), given.arrivals
    lacking = picked[known.rows_of(picked.site, picked.is_s) < 0]
    if len(lacking) == len(picked):
        raise InputError(f"{path} has no correction for any picked station; check its codes, or leave it out")
    if names := sorted({f"{each.site} {'PS'[each.is_s]}" for each in lacking}):
        note(f"{path}: there is no correction for {some_of(names)}")
    return known
