"""`mechanisms solve`: focal mechanisms from first motions, with any S/P ratios or spectral levels."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from monitor.cli import options
from monitor.cli.location.inputs import VpVs
from monitor.cli.printing import note, progress
from monitor.cli.saving import refuse_overwriting
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.records.radiation import RayReadings
    from monitor.science.focal.corrections import Solved
    from monitor.science.focal.method import Method


@dataclass(frozen=True)
class Sources(TableFlags):
    """What the readings are made of."""

    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table event,station,azimuth,takeoff_from_down,polarity; picks; or HASH's phase file.",
        ),
    ]
    stations: Annotated[Path | None, options.file_option("StationXML, HASH's list or a table.")] = None
    model: Annotated[
        list[Path] | None, options.file_option("To trace the rays in. Further ones add to their uncertainty.")
    ] = None
    vp_vs: VpVs = None
    events: Annotated[
        Path | None, options.file_option("Hypocentres, as from locate or relocate. Default: those in FILE.")
    ] = None
    waveforms: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A miniSEED or SAC file or a folder, for spectral levels and Mw."),
    ] = None
    amplitudes: Annotated[Path | None, options.file_option("S/P ratios: HASH's file or a table.")] = None
    reversals: Annotated[
        Path | None, options.file_option("Reversed stations: HASH's list or a table station,start,end.")
    ] = None
    corrections: Annotated[
        Path | None, options.file_option("Use these station corrections of amplitudes, and estimate none.")
    ] = None
    takeoff_from: Annotated[
        Literal["down", "up"] | None,
        typer.Option(
            case_sensitive=False, help="Where a table's take-off angle is 0, if its title is silent."
        ),
    ] = None
    max_distance_km: Annotated[
        float | None, options.positive_option("--max-distance", "KM", "Leave out farther stations.")
    ] = None

    def paths(self) -> list[Path]:
        single = self.file, self.stations, self.events, self.amplitudes, self.reversals, self.corrections
        return [*filter(None, single), *(self.model or ()), *(self.waveforms or ())]


@options.with_flags_of(Sources)
def solve(
    sources: Sources,
    min_polarities: Annotated[int, typer.Option(min=1, help="The fewest that an event is solved from.")] = 8,
    no_corrections: Annotated[
        bool, typer.Option("--no-corrections", help="Estimate no station corrections of amplitudes.")
    ] = False,
    save_corrections: Annotated[
        Path | None, options.output_option("--save-corrections", "Save the estimated ones.")
    ] = None,
    near_best: Annotated[
        Path | None,
        options.output_option("--near-best", "Also save all mechanisms within 1.1 of the least misfit."),
    ] = None,
    quakeml: Annotated[
        Path | None, options.output_option("--quakeml", "Also save the solutions as QuakeML.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Focal mechanisms from first motions, with S/P ratios or spectral levels where there are any."""
    from monitor.cli.mechanisms import solve_notes, solve_output
    from monitor.cli.mechanisms.solve_input import read_observations
    from monitor.science.focal.method import Method

    estimates = not (no_corrections or sources.corrections)
    if sources.corrections and no_corrections:
        raise InputError("--corrections and --no-corrections contradict each other; drop one")
    if save_corrections and not estimates:
        raise InputError("--save-corrections saves estimates, and the other flags turn them off; drop one")
    outputs = {"--save-corrections": save_corrections, "--near-best": near_best, "--quakeml": quakeml}
    refuse_overwriting(outputs | {"--plot": plot}, sources.paths())

    observed = read_observations(sources)
    if estimates and not save_corrections and observed.has_corrected_ratios and not observed.has_levels:
        note("the table's `sp_correction` was subtracted from its ratios, so no corrections are estimated")
        estimates = False
    method = Method(min_polarities=min_polarities)
    solved = _solved(observed.readings, method, estimates)
    solve_notes.report(solved, observed, sources)
    solutions = sorted(solved.solutions, key=lambda each: observed.event(each.event_id).time_us)
    if save_corrections:
        solve_output.save_corrections(save_corrections, solved.corrections, method)
    if near_best:
        solve_output.save_near_best(near_best, solutions)
    if quakeml:
        solve_output.save_quakeml(quakeml, solutions, observed)
    if plot:
        solve_output.save_plots(plot, sources.file.name, solutions)
    solve_output.print_solutions(solutions, observed)


def _solved(readings: "RayReadings", method: "Method", estimates_corrections: bool) -> "Solved":
    from monitor.science.focal import corrections, solution
    from monitor.science.focal.readings import by_event

    with progress("solving"):
        if estimates_corrections:
            return corrections.solve_all(readings, method)
        results = [solution.solve(own, method) for own in by_event(readings).values()]
    solutions = [each for each in results if isinstance(each, solution.Solution)]
    unsolved = [each for each in results if isinstance(each, solution.Unsolved)]
    return corrections.Solved(solutions, unsolved, [], corrections.likely_reversals(solutions))
