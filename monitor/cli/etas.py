"""`etas fit`, `etas score` and `etas forecast`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json, progress
from monitor.errors import InputError
from monitor.times import DAY_US, format_duration, format_time

if TYPE_CHECKING:
    from monitor.science import EtasFit, Observations

_RECENT_DAYS = 7.0
_LONGEST_HORIZON_US = 366 * DAY_US


class ModelChoice(StrEnum):
    STATIONARY = "stationary"
    ADAPTIVE = "adaptive"
    DRIVEN = "driven"


Model = Annotated[ModelChoice | None, typer.Option(help="Default: adaptive, or driven with --driver.")]
Driver = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table time,value of what pushes activity up.")
]
DriverColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The driver's column, where it has several.")
]
_Table = tuple[str | None, str | None, options.DateOrder | None, str | None]


def _load(
    file: Path,
    m_min: float,
    from_us: int,
    to_us: int,
    model: ModelChoice | None,
    driver: tuple[Path | None, str | None],
    table: _Table,
) -> tuple["Observations", str]:
    """The data in days after --from, and the model's name."""
    from monitor.cli import reading
    from monitor.records import Span
    from monitor.science import Observations

    path, column = driver
    model = model or (ModelChoice.DRIVEN if path else ModelChoice.ADAPTIVE)
    if model == ModelChoice.DRIVEN and not path:
        raise InputError("--model driven needs --driver FILE, a table time,value")
    window, table_options = Span(from_us, to_us + 1), reading.table_options(*table)
    events = reading.counted_events(file, reading.catalog_of(file, table_options), m_min, window)
    driven = {}
    if path and model == ModelChoice.DRIVEN:
        samples = reading.driver_of(path, column, table_options, window)
        driven = {"driver_days": (samples.time_us - from_us) / DAY_US, "driver_value": samples.value}
    elif path:
        note(f"--model {model} does not use --driver")
    return Observations(
        (events.time_us - from_us) / DAY_US, events.magnitude, m_min, 0.0, **driven
    ), model.value


def _fit(file: Path, data: "Observations", until_days: float, model: str, flag: str) -> "EtasFit":
    from monitor.science import fit_etas

    if not len(data.between(-1e-12, until_days).time_days):
        raise InputError(
            f"{file} has no earthquake of magnitude {data.m_min:g} or more between --from and {flag}; widen that window or lower --m-min"
        )
    with progress(f"fitting {model} ETAS"):
        return fit_etas(data, until_days, model)


def fit(
    file: options.CatalogFile,
    m_min: options.MMin,
    from_us: options.From,
    to_us: options.To,
    model: Model = None,
    driver: Driver = None,
    driver_column: DriverColumn = None,
    timezone: options.Timezone = None,
    columns: options.Columns = None,
    date_order: options.DateOrderOption = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
) -> None:
    """Fit a model. Events before --from only trigger others."""
    options.in_order(from_=from_us, to=to_us)
    data, name = _load(
        file, m_min, from_us, to_us, model, (driver, driver_column), (timezone, columns, date_order, encoding)
    )
    fitted = _fit(file, data, (to_us - from_us) / DAY_US, name, "--to")
    print_json(
        {
            "model": name,
            "log_likelihood": fitted.log_likelihood,
            "events": fitted.events,
            "parameters": fitted.parameters,
            "standard_errors": fitted.standard_errors,
            "branching_ratio": fitted.branching_ratio,
            "b_value": fitted.magnitudes.b_value,
            "residual_test": asdict(fitted.residual_test()),
        }
    )
    if plot:
        from monitor.outputs.analysis_plots import plot_trace

        plot_trace(plot, f"{file.name}: {name} ETAS", from_us, data, fitted.trace(data, fitted.until_days))


def score(
    file: options.CatalogFile,
    m_min: options.MMin,
    from_us: options.From,
    split_us: Annotated[int, options.time_option("--split", "Fit before this time, and score from it on.")],
    to_us: options.To,
    model: Model = None,
    driver: Driver = None,
    driver_column: DriverColumn = None,
    timezone: options.Timezone = None,
    columns: options.Columns = None,
    date_order: options.DateOrderOption = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
) -> None:
    """Fit up to --split, then score each next event, in nats with time in days."""
    options.in_order(from_=from_us, split=split_us, to=to_us)
    data, name = _load(
        file, m_min, from_us, to_us, model, (driver, driver_column), (timezone, columns, date_order, encoding)
    )
    split_days, to_days = (split_us - 1 - from_us) / DAY_US, (to_us - from_us) / DAY_US
    if not len(data.between(split_days, to_days).time_days):
        raise InputError(
            f"{file} has no earthquake of magnitude {m_min:g} or more to score between --split and --to"
        )
    fitted = _fit(file, data, split_days, name, "--split")
    trace = fitted.score(data, to_days)
    print_json(
        {
            "model": name,
            "log_likelihood_per_event": float(trace.log_likelihoods.mean()),
            "events": len(trace.time_days),
            "events_fitted": fitted.events,
            "parameters": fitted.parameters,
        }
    )
    if plot:
        from monitor.outputs.analysis_plots import plot_trace

        plot_trace(plot, f"{file.name}: {name} ETAS after the split", from_us, data, trace)


def forecast(
    file: options.CatalogFile,
    m_min: options.MMin,
    from_us: options.From,
    at_us: Annotated[int, options.time_option("--at", "When the forecast is made; nothing later is read.")],
    horizon_us: Annotated[int, options.duration_option("--horizon", "The window's length.")] = "1d",  # type: ignore[assignment]
    model: Model = None,
    driver: Driver = None,
    driver_column: DriverColumn = None,
    m_max: Annotated[
        float, options.parsed("--m-max", options.number, "M", "The largest possible magnitude.")
    ] = 8.0,
    runs: Annotated[
        int, typer.Option(min=100, max=10_000_000, help="How many futures to simulate.")
    ] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same forecast.")] = 0,
    timezone: options.Timezone = None,
    columns: options.Columns = None,
    date_order: options.DateOrderOption = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
) -> None:
    """Forecast the number of events, and the chance of larger ones."""
    options.in_order(from_=from_us, at=at_us)
    if not m_min < m_max <= 10:
        raise InputError("--m-max must be above --m-min and at most 10")
    if horizon_us > _LONGEST_HORIZON_US:
        raise InputError("--horizon must be at most 366d")
    data, name = _load(
        file, m_min, from_us, at_us, model, (driver, driver_column), (timezone, columns, date_order, encoding)
    )
    at_days = (at_us - from_us) / DAY_US
    fitted = _fit(file, data, at_days, name, "--at")

    magnitudes = [float(whole) for whole in range(-10, 11) if m_min < whole < m_max]
    largest = max(data.between(at_days - _RECENT_DAYS, at_days).magnitude.tolist(), default=None)
    larger = [] if largest is None or largest >= m_max else [fitted.magnitudes.next_above(largest)]
    with progress("simulating"):
        [result] = fitted.forecast(
            [horizon_us / DAY_US], m_max=m_max, magnitudes=magnitudes + larger, runs=runs, seed=seed
        )
    if result.bounded:
        note(
            f"{result.bounded_share:.0%} of the runs grew without end and were stopped: the mean and the upper end are least values"
        )
    print_json(
        {
            "model": name,
            "time": format_time(at_us),
            "horizon": format_duration(horizon_us),
            "mean": result.mean,
            "median": result.quantile(0.5),
            "lower": result.quantile(0.025),
            "upper": result.quantile(0.975),
            "p_any": result.chance_of_any,
            "probabilities": {f"{m:.1f}": result.probabilities[m] for m in magnitudes},
            "largest_recent": largest,
            "p_larger": result.probabilities[larger[0]] if larger else None,
            "bounded": result.bounded,
            "runs": runs,
            "seed": seed,
        }
    )
    if plot:
        from monitor.outputs.analysis_plots import plot_forecast

        title = f"{file.name}: {name} forecast for {format_duration(horizon_us)} from {format_time(at_us)}"
        plot_forecast(
            plot, title, from_us, data.between(at_days - max(30, 4 * horizon_us / DAY_US), at_days), result
        )
