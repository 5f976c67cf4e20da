"""`relocate`: hypocentres sharpened relative to each other by double differences."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.location.inputs import ModelFile, StationsFile, VpVs
from monitor.cli.location.relocate_flags import MethodFlags
from monitor.cli.printing import progress
from monitor.cli.saving import refuse_overwriting, save_csv, save_json
from monitor.errors import InputError


def _files(description: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=description)


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """The arrays here form no cycles, and looking for some would take a tenth of the command's time."""
    gc.disable()
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.enable()


@options.with_flags_of(MethodFlags)
@_without_cycle_collection()
def relocate(
    flags: MethodFlags,
    stations: StationsFile,
    model: ModelFile,
    picks: Annotated[
        Path | None,
        typer.Argument(
            metavar="PICKS",
            help="hypoDD .pha, QuakeML, or a table event,station,phase,time. "
            "With --ct or --cc, event.sel will do.",
        ),
    ] = None,
    cc: Annotated[
        list[Path] | None, _files("Cross-correlation times, as hypoDD's dt.cc.", "--cc", "--dt-cc")
    ] = None,
    ct: Annotated[
        list[Path] | None, _files("Catalog times, as dt.ct. Default: made from the picks.", "--ct", "--dt-ct")
    ] = None,
    events: Annotated[
        Path | None, options.file_option("The events to take and where they start: any catalog.")
    ] = None,
    reverse_cc: Annotated[
        bool, typer.Option("--reverse-cc", help="For correlation times that are event 2 less event 1.")
    ] = False,
    vp_vs: VpVs = None,
    quakeml: Annotated[
        Path | None, options.output_option("--quakeml", "Also save the events as QuakeML.")
    ] = None,
    report: Annotated[
        Path | None, options.output_option("--report", "Also save RMS, clusters and planes as JSON.")
    ] = None,
    dropped: Annotated[
        Path | None, options.output_option("--dropped", "Also save the dropped events, and why, as CSV.")
    ] = None,
    plot: options.Plot = None,
    plot_cluster: Annotated[
        int, typer.Option(min=1, metavar="N", help="The cluster to plot; 1 is the largest.")
    ] = 1,
) -> None:
    """Sharpen hypocentres relative to each other by double differences, and print them with 95% errors."""
    timed = [*(ct or ()), *(cc or ())]
    outputs = {"--quakeml": quakeml, "--report": report, "--dropped": dropped, "--plot": plot}
    refuse_overwriting(outputs, [picks, stations, model, events, *timed])
    from monitor.cli.location import relocate_output, relocate_report
    from monitor.cli.location.relocate_input import read_start
    from monitor.cli.location.relocate_times import read_times
    from monitor.science.relocation.relocate import relocate as solve

    start = read_start(picks, events, stations, model, vp_vs, flags, has_times=bool(timed))
    differences = read_times(timed, start, reverse_cc, flags)
    with progress("relocating"):
        result = solve(start.events, start.arrivals, start.model, differences, start.stations, flags.method())
    reasons = start.dropped | {each.id: str(each.reason) for each in result.dropped}
    if dropped:
        save_csv(dropped, ("id", "reason"), reasons.items())
    relocate_report.note_dropped(reasons, is_saved=bool(dropped))
    if not len(result.events):
        raise InputError(
            f"no two events of {events or picks} could be relocated together; check the stations and the "
            "starting hypocentres, or try a lower --min-links or a larger --max-separation or --max-distance"
        )
    relocate_report.note_result(result)
    if quakeml:
        relocate_output.save_quakeml(quakeml, result, start.picks)
    if report:
        save_json(report, relocate_report.summary(result, reasons))
    relocate_output.write_table(sys.stdout, result)
    if plot and plot_cluster > result.cluster.max():
        raise InputError(f"--plot-cluster: the last cluster is {result.cluster.max()}; choose up to that")
    if plot:
        from monitor.outputs.plots.relocation import plot_relocation

        plot_relocation(plot, result, plot_cluster)
