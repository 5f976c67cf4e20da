"""`etas response`: the paper's least squares, lag regression, correlations and distance law."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json, progress
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import DAY_US, format_time, parse_time

if TYPE_CHECKING:
    from monitor.records import Catalog
    from monitor.science.etas.response import Hourly

_LEAST_EVENTS = 10


class Place(NamedTuple):
    latitude: float
    longitude: float


def _window(text: str) -> tuple[int, int]:
    try:
        start_us, end_us = map(parse_time, text.split("/"))
    except ValueError:
        raise InputError(f"--swarm: {text!r} is not FROM/TO, such as 2009-12-16/2009-12-24") from None
    if end_us - start_us < DAY_US:
        raise InputError(f"--swarm: {text!r} must run forwards for a day or more")
    return start_us, end_us


def _place(flag: str, text: str | None) -> Place | None:
    if text is None:
        return None
    try:
        place = Place(*map(options.number, text.split(",")))
    except (TypeError, InputError):
        place = None
    if place is None or abs(place.latitude) > 90:
        raise InputError(f"{flag}: {text!r} is not LAT,LON in degrees, such as 34.8025,139.0508")
    return place


@options.with_flags_of(TableFlags)
def response(
    tables: TableFlags,
    file: options.CatalogFile,
    m_min: options.MMin,
    driver: Annotated[Path, typer.Option(metavar="FILE", help="A table time,value.")],
    swarm: Annotated[list[str], typer.Option(metavar="FROM/TO", help="A swarm's window; repeat for each.")],
    meter: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Fit beta against the distance from here.")
    ] = None,
    onset: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Give the beta of a swarm that begins here.")
    ] = None,
    driver_column: options.DriverColumn = None,
    negate_driver: options.NegateDriver = False,
    plot: options.Plot = None,
) -> None:
    """Show how past swarms answered a driver: least squares, free lags and correlations."""
    windows, station, new_onset = (
        list(map(_window, swarm)),
        _place("--meter", meter),
        _place("--onset", onset),
    )
    if new_onset and not station:
        raise InputError("--onset needs --meter LAT,LON, from which its distance is measured")
    from monitor.cli import reading
    from monitor.records import Span
    from monitor.science import Observations
    from monitor.science.etas import response as science

    whole = Span(min(start for start, _ in windows), max(end for _, end in windows) + 1)
    events = reading.counted_events(file, tables, m_min, whole, gaps=False).events
    samples = reading.driver_of(driver, driver_column, negate_driver, tables, whole)

    series, reports = [], []
    with progress("fitting") as show:
        for text, (start_us, end_us) in zip(swarm, windows, strict=True):
            show(text)
            inside = events[(events.time_us >= start_us) & (events.time_us <= end_us)]
            if len(inside) < _LEAST_EVENTS:
                raise InputError(f"{file} has {len(inside)} events in {text}; a swarm needs {_LEAST_EVENTS}")
            driven = samples.value[(samples.time_us >= start_us) & (samples.time_us <= end_us)]
            if len(driven) < 2 or not (driven > 0).any():
                raise InputError(f"{driver} has no values above zero in {text}; check its dates and its sign")
            event_days, sample_days = ((each.time_us - start_us) / DAY_US for each in (events, samples))
            data = Observations(
                event_days, events.magnitude, m_min, 0.0, driver_days=sample_days, driver_value=samples.value
            )
            series.append(science.hourly(data, (end_us - start_us) / DAY_US))
            reports.append(
                {"from": format_time(start_us), "to": format_time(end_us), **_describe(series[-1])}
            )
            if station:
                reports[-1]["distance_km"] = _onset_distance_km(file, inside, station)

    pooled = science.fit_response(*series)
    for report, each in zip(reports, series, strict=True):
        report["beta_at_pooled_decay"] = science.fit_response(each, decay_per_hour=pooled.decay_per_hour).beta
    result: dict[str, Any] = {"beta": pooled.beta, "decay_per_hour": pooled.decay_per_hour}
    if station:
        result |= _by_distance(reports, station, new_onset, pooled.beta)
    print_json(result | {"swarms": reports})
    if plot:
        from monitor.outputs.plots.response import plot_response

        plot_response(
            plot,
            f"{file.name} against {driver.name}",
            [start for start, _ in windows],
            series,
            result,
            reports,
        )


def _describe(series: "Hourly") -> dict[str, Any]:
    from monitor.science.etas import response as science

    found = science.fit_response(series)
    best = {name: correlation.best for name, correlation in science.correlations(series).items()}
    return {
        "events": int(series.events.sum()),
        "beta": found.beta,
        "decay_per_hour": found.decay_per_hour,
        "variance_explained": found.variance_explained,
        "correlations": {
            name: {"highest": value, "lead_hours": lead} for name, (value, lead) in best.items()
        },
        "lag_coefficients": science.lag_coefficients(series).tolist(),
    }


def _onset_distance_km(file: Path, events: "Catalog", station: Place) -> float:
    import numpy as np

    from monitor.records.shapes import distance_km
    from monitor.science.etas.distance_law import ONSET_EVENTS

    first = events[np.isfinite(events.latitude + events.longitude)][:ONSET_EVENTS]
    if not len(first):
        raise InputError(
            f"--meter needs the events' positions, and {file} has none; add them, or leave it out"
        )
    return float(distance_km(*station, first.latitude.mean(), np.unwrap(first.longitude, period=360).mean()))


def _by_distance(
    reports: list[dict[str, Any]], station: Place, onset: Place | None, pooled: float
) -> dict[str, Any]:
    import numpy as np

    from monitor.records.shapes import distance_km
    from monitor.science.etas.distance_law import fit_distance_law

    law = fit_distance_law(*np.array([(r["distance_km"], r["beta_at_pooled_decay"]) for r in reports]).T)
    if not law.b:
        note("these swarms show no sure dependence on distance, so the pooled beta stands")
    result: dict[str, Any] = {"distance_law": asdict(law) if law.b else None}
    if onset:
        away_km = float(distance_km(*station, *onset))
        if law.b and not law.nearest_km <= away_km <= law.farthest_km:
            note(f"--onset is {away_km:.1f} km away, outside the swarms' range; the nearest end is used")
        result["beta_at_onset"] = law.beta(away_km) if law.b else pooled
    return result
