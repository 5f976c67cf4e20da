"""`etas fit`, `etas score` and `etas forecast`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.etas_input import EtasInput
from monitor.cli.printing import note, print_json, progress
from monitor.cli.saving import refuse_overwriting
from monitor.errors import InputError
from monitor.times import DAY_US, format_duration, format_time

if TYPE_CHECKING:
    from monitor.science import EtasFit

_RECENT_DAYS = 7.0
_PLOTTED_DAYS = 30.0
_LONGEST_HORIZON_US = 366 * DAY_US
_MISFIT_P_VALUE = 0.01

Split = Annotated[int, options.time_option("--split", "Fit before this time, and score from it on.")]
At = Annotated[int, options.time_option("--at", "When the forecast is made; nothing later is used.")]
Horizon = Annotated[int, options.duration_option("--horizon", "The window's length.", "1d")]
MMax = Annotated[float, options.parsed("--m-max", options.number, "M", "The largest possible magnitude.")]
MaskMissed = Annotated[
    bool,
    typer.Option("--mask-missed", help="Leave out the time after each large event, when events are missed."),
]
Declustered = Annotated[
    Path | None, options.output_option("--declustered", "Also save each event's chance of being background.")
]


@options.with_flags_of(EtasInput)
def fit(
    given: EtasInput,
    to_us: options.To,
    gaps: options.Gaps = False,
    mask_missed: MaskMissed = False,
    declustered: Declustered = None,
    seed: Annotated[int, typer.Option(min=0, help="Of the draw in --declustered.")] = 0,
) -> None:
    """Fit a model. Events before --from only trigger others."""
    options.in_order(from_=given.from_us, to=to_us)
    refuse_overwriting({"--declustered": declustered}, (given.file, given.driver))
    events, data = given.read(to_us, gaps, mask_missed)
    fitted = given.fit(data, to_us, "fit")
    residuals = fitted.residual_test()
    if residuals.p_value < _MISFIT_P_VALUE:
        note("the residual test rejects this model, so its standard errors are too small")
    print_json(
        {
            "model": given.chosen,
            "log_likelihood": fitted.log_likelihood,
            "events": fitted.events,
            "parameters": fitted.parameters,
            "standard_errors": fitted.standard_errors,
            "branching_ratio": fitted.branching_ratio,
            "b_value": fitted.magnitudes.b_value,
            "residual_test": asdict(residuals),
            **_details(fitted, given.from_us),
        }
    )
    if declustered:
        from monitor.cli.declustered import write_declustered

        write_declustered(declustered, events, data, fitted.trace(data, fitted.until_days), seed)
    if given.plot:
        from monitor.outputs.plots.analyses import plot_nonstationary, plot_trace
        from monitor.science.etas.nonstationary import NonstationaryFit

        title = f"{given.file.name}: {given.chosen} ETAS"
        if isinstance(fitted, NonstationaryFit):
            plot_nonstationary(given.plot, title, given.from_us, fitted)
        else:
            plot_trace(given.plot, title, given.from_us, data, fitted.trace(data, fitted.until_days))


def _details(fitted: "EtasFit", origin_us: int) -> dict[str, object]:
    details: dict[str, Any] = dict(fitted.details)
    if not (curves := details.pop("curves", None)):
        return {"details": details}
    times = [format_time(origin_us + round(days * DAY_US)) for days in curves.pop("time_days")]
    return {"details": details, "curves": {"time": times, **curves}}


@options.with_flags_of(EtasInput)
def score(
    given: EtasInput,
    split_us: Split,
    to_us: options.To,
    gaps: options.Gaps = False,
    mask_missed: MaskMissed = False,
) -> None:
    """Fit up to --split, then score each next event, in nats with time in days."""
    options.in_order(from_=given.from_us, split=split_us, to=to_us)
    from monitor.science.etas.scoring import mean_with_error

    _, data = given.read(to_us, gaps, mask_missed)
    if not (data.is_observed(data.time_days) & (data.time_days >= given.days(split_us))).any():
        raise InputError(
            f"{given.file} has no earthquake of magnitude {given.m_min:g} or more to score "
            "between --split and --to; widen that window or lower --m-min"
        )
    fitted = given.fit(data, split_us - 1, "score")
    trace = fitted.score(data, given.days(to_us))
    mean, standard_error = mean_with_error(trace.log_likelihoods)
    print_json(
        {
            "model": given.chosen,
            "log_likelihood_per_event": mean,
            "standard_error": standard_error,
            "events": len(trace.time_days),
            "events_fitted": fitted.events,
            "parameters": fitted.parameters,
        }
    )
    if given.plot:
        from monitor.outputs.plots.analyses import plot_trace

        title = f"{given.file.name}: {given.chosen} ETAS after the split"
        plot_trace(given.plot, title, given.from_us, data, trace)


@options.with_flags_of(EtasInput)
def forecast(
    given: EtasInput,
    at_us: At,
    horizon_us: Horizon = DAY_US,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table time,value of the driver's future.")
    ] = None,
    m_max: MMax = 8.0,
    runs: Annotated[int, typer.Option(min=100, max=10_000_000, help="Futures to simulate.")] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same forecast.")] = 0,
    gaps: options.Gaps = True,
) -> None:
    """Forecast the number of events, and the chance of larger ones."""
    options.in_order(from_=given.from_us, at=at_us)
    if not given.m_min < m_max <= 10:
        raise InputError(f"--m-max ({m_max:g}) must be above --m-min ({given.m_min:g}) and at most 10")
    if horizon_us > _LONGEST_HORIZON_US:
        raise InputError("--horizon must be at most 366d")
    _, data = given.read(at_us, gaps)
    planned = given.read_plan(plan, at_us) if plan else None
    fitted = given.fit(data, at_us, "forecast")

    at_days, horizon_days = given.days(at_us), horizon_us / DAY_US
    if at_days < horizon_days:
        note("the horizon is longer than all that was fitted, so the rate is poorly known; move --from back")
    magnitudes = [float(whole) for whole in range(-10, 11) if given.m_min < whole < m_max]
    largest = max(data.between(at_days - _RECENT_DAYS, at_days).magnitude.tolist(), default=None)
    larger = [] if largest is None or largest >= m_max else [fitted.magnitudes.next_above(largest)]
    with progress("simulating"):
        [result] = fitted.forecast(
            [horizon_days], planned, m_max=m_max, magnitudes=magnitudes + larger, runs=runs, seed=seed
        )
    if result.bounded:
        note(
            f"{result.bounded_share:.0%} of the runs grew without end and were stopped: "
            "the mean and the upper end are least values"
        )
    print_json(
        {
            "model": given.chosen,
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
            "events_fitted": fitted.events,
            "runs": runs,
            "seed": seed,
        }
    )
    if given.plot:
        from monitor.outputs.plots.analyses import plot_forecast

        window = f"{format_duration(horizon_us)} from {format_time(at_us)}"
        title = f"{given.file.name}: {given.chosen} forecast for {window}"
        shown_days = (max(at_days - max(_PLOTTED_DAYS, 4 * horizon_days), data.before_all_days), at_days)
        plot_forecast(given.plot, title, given.from_us, data, shown_days, result)
