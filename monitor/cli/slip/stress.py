"""`slip stress`: strain, stress and Coulomb stress against time, from slip on a fault."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note, progress
from monitor.cli.slip import places
from monitor.cli.slip.places import EventBox, Place, Receiver
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import format_second

if TYPE_CHECKING:
    from monitor.records import Catalog
    from monitor.records.faults import SlipHistory

_MOST_ROWS = 10_000_000


@options.with_flags_of(TableFlags)
def stress(
    tables: TableFlags,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Cumulative slip: a table, SRCMOD .fsp or Coulomb .inp.")
    ],
    at: Annotated[
        list[Place] | None,
        options.parsed("--at", places.parse_place, "LAT,LON,DEPTH_KM", "A point. Repeatable."),
    ] = None,
    receiver: Annotated[
        Receiver | None,
        options.parsed("--receiver", places.parse_receiver, "STRIKE,DIP,RAKE", "The fault that is stressed."),
    ] = None,
    points: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table: latitude,longitude,depth_km[,name][,strike,dip,rake]."),
    ] = None,
    catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Events, for --box and the plots.")
    ] = None,
    box: Annotated[
        list[EventBox] | None,
        options.parsed(
            "--box",
            places.parse_box,
            "S,N,W,E[,TOP_KM,BOTTOM_KM]",
            "Use the mean hypocentre in it. Repeatable.",
        ),
    ] = None,
    m_min: Annotated[
        float | None, options.parsed("--m-min", options.magnitude, "M", "The least magnitude that counts.")
    ] = None,
    from_us: Annotated[
        int | None, options.time_option("--from", "Of the events. Default: the slip's start.")
    ] = None,
    to_us: Annotated[
        int | None, options.time_option("--to", "Of the events. Default: the slip's end.")
    ] = None,
    time_us: Annotated[int | None, options.time_option("--time", "Of a slip model that has none.")] = None,
    friction: Annotated[
        float, options.range_option("--friction", "NUMBER", 0, 2, "Effective friction.")
    ] = 0.4,
    shear_modulus_gpa: Annotated[
        float, options.range_option("--shear-modulus-gpa", "GPA", 0.001, 1000, "The rigidity.")
    ] = 32,
    poisson: Annotated[
        float, options.range_option("--poisson", "NUMBER", 0, 0.499, "Poisson's ratio.")
    ] = 0.25,
    strain: Annotated[bool, typer.Option("--strain", help="Also print the strain.")] = False,
    plot: options.Plot = None,
    map_: Annotated[
        Path | None,
        options.parsed("--map", options.plot_path, "FILE", "Also save a map of the final Coulomb stress."),
    ] = None,
) -> None:
    """Print the stress (MPa; east, north, up; tension positive) that slip on a fault causes."""
    if not (at or points or box):
        raise InputError("say where: give --at LAT,LON,DEPTH_KM, --points FILE, or --catalog FILE with --box")
    if not catalog and (box or (m_min, from_us, to_us) != (None, None, None)):
        raise InputError("--box, --m-min, --from and --to pick events; give --catalog FILE too")
    from monitor.cli.slip.stress_report import Medium, StressReport

    history = _history_of(file, tables, time_us)
    chosen = [*(at or ()), *(places.listed_places(points, tables) if points else ())]
    groups = {}
    if catalog:
        groups = _events_of(catalog, tables, box or [], m_min, *_window(history, from_us, to_us))
        chosen += [places.mean_hypocentre(name, events) for name, events in groups.items() if box]
    chosen = [replace(place, receiver=place.receiver or receiver) for place in chosen]
    if not all(place.receiver for place in chosen):
        raise InputError("give --receiver STRIKE,DIP,RAKE: the fault on which to resolve the stress")
    if len(chosen) * len(history.slip_m) > _MOST_ROWS:
        raise InputError(f"the points and times would give over {_MOST_ROWS:,} rows; give fewer at once")

    with progress("computing the stress"):
        report = StressReport.of(history, chosen, Medium(friction, shear_modulus_gpa, poisson))
    report.print(names_points=bool(points) or len(chosen) > 1, with_strain=strain)
    if plot:
        report.plot(plot, file.name, groups)
    if map_:
        with progress("drawing the map"):
            report.map(map_, file.name, groups)


def _history_of(path: Path, flags: TableFlags, time_us: int | None) -> "SlipHistory":
    import numpy as np

    from monitor.cli.reading import table_options
    from monitor.formats import read_file
    from monitor.formats.slip.slip_models import read_slip

    with table_options(path, flags) as how:
        reading = read_slip(read_file(path), str(path), how)
    for text in reading.notes:
        note(f"{path}: {text}")
    history = reading.records
    if time_us is None:
        if history.time_us is None:
            note(f"{path} has no times, so `time` is left empty; --time gives it one")
        return history
    if history.time_us is not None:
        raise InputError(f"{path} has its own times; leave out --time")
    return replace(history, time_us=np.array([time_us]))


def _window(history: "SlipHistory", from_us: int | None, to_us: int | None) -> tuple[int | None, int | None]:
    if history.time_us is not None:
        from_us = int(history.time_us[0]) if from_us is None else from_us
        if to_us is None and len(history.time_us) > 1:
            to_us = int(history.time_us[-1])
    if from_us is not None and to_us is not None:
        options.in_order(from_=from_us, to=to_us)
    return from_us, to_us


def _events_of(
    path: Path,
    flags: TableFlags,
    boxes: list[EventBox],
    m_min: float | None,
    from_us: int | None,
    to_us: int | None,
) -> "dict[str, Catalog]":
    """The earthquakes of each box by its name, or all of them."""
    from monitor.cli.reading import catalog_of
    from monitor.records import EventKind

    events = catalog_of(path, flags, is_main=False)
    events = events[
        events.kind == EventKind.EARTHQUAKE.value if m_min is None else events.counts_in_rate(m_min)
    ]
    wanted = "earthquake" if m_min is None else f"earthquake of magnitude {m_min:g} or more"
    if from_us is not None:
        events, wanted = events[events.time_us >= from_us], f"{wanted} from {format_second(from_us)}"
    if to_us is not None:
        events, wanted = events[events.time_us <= to_us], f"{wanted} up to {format_second(to_us)}"
    if not boxes:
        if not len(events):
            note(f"{path} has no {wanted}")
        return {"the catalog": events}
    groups = {f"box {number}": box.pick(events) for number, box in enumerate(boxes, 1)}
    for name, group in groups.items():
        if not len(group):
            raise InputError(
                f"{path} has no {wanted} with a hypocentre in {name}; widen --box, --from or --to"
            )
    return groups
