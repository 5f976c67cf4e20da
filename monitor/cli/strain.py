"""`strain correct`: a raw strain or tilt record, less everything that is not the ground's own news."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.printing import note, progress
from monitor.cli.saving import refuse_overwriting, save_json
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import DAY_US, format_time


class Unit(StrEnum):
    STRAIN = "strain"
    MICROSTRAIN = "microstrain"
    NANOSTRAIN = "nanostrain"
    OTHER = "other"


def _degrees_option(flag: str, least: float, most: float, description: str) -> Any:
    return options.range_option(flag, "DEGREES", least, most, description, " degrees")


@options.with_flags_of(TableFlags)
def correct(
    tables: TableFlags,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table time,strain[,pressure_hpa][,rain_mm].")
    ],
    latitude: Annotated[float, _degrees_option("--latitude", -90, 90, "Of the station; north is positive.")],
    longitude: Annotated[
        float, _degrees_option("--longitude", -180, 360, "Of the station; east is positive.")
    ],
    catalog: Annotated[
        Path | None, options.file_option("Nearby earthquakes, whose steps are removed.")
    ] = None,
    pressure: Annotated[
        Path | None, options.file_option("A table of air pressure in hPa, at any rate.")
    ] = None,
    rain: Annotated[Path | None, options.file_option("A table of rain in mm, at any rate.")] = None,
    neighbour: Annotated[
        Path | None, options.file_option("A station with the same weather, far from the source.")
    ] = None,
    causal: Annotated[
        bool, typer.Option("--causal", help="Hourly rows from past data only, as the daemon gives them.")
    ] = False,
    unit: Annotated[
        Unit | None, typer.Option(help="Of the values. Default: from the column's name or the tide's size.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of the values, or JMA's station.")
    ] = None,
    report: Annotated[
        Path | None, options.output_option("--report", "Also save the fitted coefficients as JSON.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Print a record without its tide, weather, drift and steps, and each part that was removed."""
    refuse_overwriting({"--report": report, "--plot": plot}, (file, catalog, pressure, rain, neighbour))
    from dataclasses import fields

    import numpy as np

    from monitor.cli import strain_input, strain_report
    from monitor.formats import write_csv
    from monitor.science import strain

    given = strain_input.read_station(file, column, tables, pressure, rain, neighbour, catalog)
    try:
        with progress("correcting the record"):
            record, unit_name = strain_input.with_unit(given, unit and unit.value, latitude)
            if causal:
                track = strain.start_track(record.time_days[0])
                track, result = strain.advance(track, lambda *_: record, record.time_days[-1] + 0.9999 / 24)
                fit = track.fit
            else:
                result, fit = strain.correct(record)
    except strain.TooShortError as error:
        raise InputError(f"{file} is too short to tell the tide from a signal: {error}") from None
    if fit is None:
        raise InputError(f"{file} is too short for --causal, which learns from the first three days")

    time_us = np.round(result.time_days * 24).astype(np.int64) * (DAY_US // 24) if causal else given.time_us
    summary = strain_report.summarise(record, result, fit, time_us, unit_name)
    for text in strain_report.sentences(record, result, fit, summary):
        note(text)
    if report:
        save_json(report, {"latitude": latitude, "longitude": longitude, "causal": causal, **summary})
    others = [each.name for each in fields(result) if each.name not in ("time_days", "corrected")]
    # Far below the noise, in any unit.
    decimals = 4 - int(np.floor(np.log10(fit.noise.sd(1))))
    table = []
    for name in ("corrected", *others):
        values = getattr(result, name)
        if values.dtype == float and name != "raw":
            values = np.round(values, decimals) + 0.0
        table.append((values.astype(int) if values.dtype == bool else values).tolist())
    write_csv(
        sys.stdout,
        ["time", "corrected", *others],
        zip(map(format_time, time_us.tolist()), *table, strict=True),
    )
    if plot:
        from monitor.outputs.plots.strain import plot_strain

        title = f"{file.name}: corrected {'as known at each hour' if causal else 'in hindsight'}"
        plot_strain(plot, title, time_us, result, unit_name)
