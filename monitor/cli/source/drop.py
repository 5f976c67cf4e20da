"""`source drop`: an event's corner frequency and stress drop, from its spectral ratio to a small event."""

from dataclasses import replace
from itertools import islice
from math import inf, isnan, sqrt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.cli.source.drop_input import Archive
    from monitor.science.source.drop import Comparison
    from monitor.science.source.method import Method, Quake

_MOST_CANDIDATES = 10
_LEAST_GAP = 0.0  # in listed magnitude; the size that counts is measured


def _ranged(flag: str, metavar: str, least: float, most: float, description: str) -> Any:
    return options.range_option(flag, metavar, least, most, description, "; check its unit")


@options.with_flags_of(TableFlags)
def drop(
    flags: TableFlags,
    waveforms: Annotated[
        list[Path], typer.Argument(metavar="WAVEFORMS...", help="miniSEED or SAC files, or folders of them.")
    ],
    target: Annotated[str, typer.Option(metavar="ID", help="The event to measure.")],
    small: Annotated[
        str | None, typer.Option("--small", "--egf", metavar="ID", help="The small event. Default: the best.")
    ] = None,
    picks: Annotated[Path | None, options.file_option("Default: picks.csv beside the waveforms.")] = None,
    events: Annotated[
        Path | None, options.file_option("Places and sizes. Default: events.csv there, or the picks'.")
    ] = None,
    stations: Annotated[
        Path | None, options.file_option("StationXML or a table, for gains and the map.")
    ] = None,
    wave: Annotated[Literal["P", "S"], typer.Option(case_sensitive=False, help="The wave to use.")] = "P",
    model: Annotated[
        Literal["sato-hirasawa", "brune", "madariaga", "kaneko-shearer"],
        typer.Option(
            metavar="NAME", help="Printed first: sato-hirasawa, brune, madariaga or kaneko-shearer."
        ),
    ] = "sato-hirasawa",
    mw: Annotated[
        float | None,
        options.parsed("--mw", options.magnitude, "M", "The target's, in place of its listed size."),
    ] = None,
    vp: Annotated[
        float | None, _ranged("--vp", "KM/S", 0.3, 15, "At the source. Default: 6.1, or vs x 1.73.")
    ] = None,
    vs: Annotated[float | None, _ranged("--vs", "KM/S", 0.1, 9, "Default: vp / 1.73.")] = None,
    shear_modulus_gpa: Annotated[
        float, _ranged("--shear-modulus-gpa", "GPA", 0.1, 500, "For the slip.")
    ] = 32.0,
    window_us: Annotated[
        int | None, options.duration_option("--window", "Each window.", "1.28s, longer for a large event")
    ] = None,
    windows: Annotated[int, typer.Option(min=1, max=20, help="Each a quarter later than the last.")] = 3,
    f_min: Annotated[float | None, options.positive_option("--f-min", "HZ", "Fit nothing below.")] = None,
    f_max: Annotated[float | None, options.positive_option("--f-max", "HZ", "Fit nothing above.")] = None,
    snr: Annotated[float, _ranged("--snr", "RATIO", 1.5, 1000, "The least signal over noise.")] = 3.0,
    full_scale: Annotated[
        int, typer.Option(min=1, metavar="COUNTS", help="The digitiser's; 80% of it counts as clipped.")
    ] = 2**23,
    min_stations: Annotated[int, typer.Option(min=2, help="The fewest that give a result.")] = 3,
    within_km: Annotated[
        float | None, options.positive_option("--within-km", "KM", "Of the small event. Default: 2 or more.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Corner frequency, radius, slip and stress drop, by the multi-window spectral ratio."""
    from monitor.cli.source.drop_input import read_archive
    from monitor.cli.source.drop_report import note_doubts, report
    from monitor.science.source.crack import Rock
    from monitor.science.source.method import Method

    vp = vp or (vs * sqrt(3) if vs else Rock().vp_km_s)
    if vs and vs >= vp:
        raise InputError(f"--vs ({vs:g}) must be less than --vp ({vp:g})")
    if f_min and f_max and f_max < 3 * f_min:
        raise InputError("--f-max must be at least three times --f-min")
    method = Method(
        wave,
        Rock(vp, vs or vp / sqrt(3), shear_modulus_gpa),
        window_us / 1e6 if window_us else None,
        windows,
        (f_min or 0.0, f_max or inf),
        snr,
        full_scale,
        min_stations,
        within_km,
    )
    if method.window_s and method.window_s > 120:
        raise InputError("--window must be 120s at most")
    archive = read_archive(waveforms, picks, events, stations, flags)
    best, tried = _compare(archive, _target(archive, target, mw), small, method)
    note_doubts(best)
    print_json(report(best, tried, model))
    if plot:
        from monitor.outputs.plots.spectral_ratio import plot_ratios

        plot_ratios(plot, best, model, archive.stations)


def _target(archive: "Archive", name: str, mw: float | None) -> "Quake":
    from monitor.science.source.crack import moment_of

    target = archive.recorded(archive.quake("--target", name))
    if not len(archive.picks.of_event(target.id)):
        raise InputError(f"--target: {name} has no picks; the picks and the events must use the same ids")
    if not any(each.pieces for each in target.recordings):
        raise InputError(f"--target: no waveform covers the picks of {name}; check the files and --timezone")
    if mw is not None:
        return replace(target, moment_nm=moment_of(mw))
    if isnan(target.moment_nm):
        raise InputError(f"--target: {name} has no moment or magnitude; give --mw, or list it in --events")
    if target.id not in archive.moments_listed:
        note("the target's magnitude is taken as Mw; 0.2 more would double the stress drop (--mw sets it)")
    return target


def _compare(
    archive: "Archive", target: "Quake", name: str | None, method: "Method"
) -> tuple["Comparison", list["Comparison"]]:
    """The one to report, and all that were tried."""
    from monitor.science.source.candidates import shortlist
    from monitor.science.source.drop import best_of, compare

    if name is not None:
        small = archive.quake("--small", name)
        if small.id == target.id:
            raise InputError("--small is the target itself; name a smaller event nearby, or leave it out")
        named = compare(target, archive.recorded(small), method)
        if named.fit is None:
            raise InputError(f"--small {name}: {named.objection}; try another event, or the other --wave")
        return named, [named]
    near = map(archive.recorded, shortlist(target, list(archive.quakes.values()), method, _LEAST_GAP))
    recorded = (each for each in near if any(recording.pieces for recording in each.recordings))
    tried = [compare(target, each, method) for each in islice(recorded, _MOST_CANDIDATES)]
    if not tried:
        raise InputError(
            f"no smaller event within {method.reach_km(target):.2g} km of {target.id} has waveforms; "
            "add one, raise --within-km, or name one with --small"
        )
    if best := best_of(tried):
        return best, tried
    reasons = "".join(f"\n  {each.small.id}: {each.objection}" for each in tried)
    raise InputError(
        f"no small event suits {target.id}; try the other --wave, or name one with --small{reasons}"
    )
