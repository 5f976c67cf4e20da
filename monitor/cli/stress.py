"""`stress`: the stress history that a catalog implies."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note, progress
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import DAY_US, format_second, format_time

_MOST_ROWS = 500_000
# The filter would silently pull a rate far outside these back to its own limits.
_LEAST_PER_DAY, _MOST_PER_DAY = 1e-4, 1e4


class Method(StrEnum):
    BAYES = "bayes"
    DIETERICH = "dieterich"


@options.with_flags_of(TableFlags)
def stress(
    tables: TableFlags,
    file: options.CatalogFile,
    m_min: options.MMin,
    from_us: options.From,
    to_us: options.To,
    a_sigma: Annotated[float, options.positive_option("--a-sigma", "MPA", "A times the normal stress.")],
    stressing_rate: Annotated[
        float, options.positive_option("--stressing-rate", "MPA_PER_YEAR", "The steady loading.")
    ],
    reference_rate: Annotated[
        float | None,
        options.positive_option(
            "--reference-rate", "PER_DAY", "The usual rate, aftershocks included. Default: estimated."
        ),
    ] = None,
    method: Annotated[
        Method, typer.Option(help="The filter, or the paper's method as printed.")
    ] = Method.BAYES,
    hindsight: Annotated[bool, typer.Option("--hindsight", help="Use later events too.")] = False,
    decluster: Annotated[bool, typer.Option(help="Tell aftershocks from the background.")] = True,
    step_us: Annotated[
        int, options.duration_option("--step", "Between rows; also the printed method's bin.", "1d")
    ] = DAY_US,
    gaps: options.Gaps = True,
    plot: options.Plot = None,
) -> None:
    """Print the stress inferred from the earthquake rate, with its 95% band."""
    options.in_order(from_=from_us, to=to_us)
    if (to_us - from_us) // step_us > _MOST_ROWS:
        raise InputError(f"--step would give over {_MOST_ROWS:,} rows; lengthen it, or narrow the window")
    if reference_rate and not _LEAST_PER_DAY <= reference_rate <= _MOST_PER_DAY:
        raise InputError(
            f"--reference-rate must be from {_LEAST_PER_DAY:g} to {_MOST_PER_DAY:g} events a day"
        )
    if step_us > to_us - from_us:
        step_us = to_us - from_us
        note("the window is shorter than --step, so the rows are its start and its end")
    import numpy as np

    from monitor import science
    from monitor.cli import reading
    from monitor.formats import write_csv
    from monitor.records import Span

    is_bayes = method == Method.BAYES
    counted = reading.counted_events(file, tables, m_min, Span(from_us, to_us + 1), gaps and is_bayes)
    events = counted.events
    if not (events.time_us >= from_us).any():
        note(f"{file} has no earthquake of magnitude {m_min:g} or more between --from and --to")
    if reference_rate is None:
        note("with no --reference-rate, the usual rate is estimated from the window itself")
    time_us = np.arange(from_us, to_us + 1, step_us)
    time_days = (time_us - from_us) / DAY_US
    gaps_days = (np.array(counted.gaps).reshape(-1, 2) - from_us) / DAY_US
    data = science.Observations((events.time_us - from_us) / DAY_US, events.magnitude, m_min, 0.0, gaps_days)
    fault = science.Fault(a_sigma, stressing_rate)

    found: science.Stress | np.ndarray
    if is_bayes:
        with progress("inferring the stress"):
            background = science.infer_background(
                data,
                time_days,
                reference_rate_per_day=reference_rate,
                hindsight=hindsight,
                decluster=decluster,
            )
        found = science.stress_from_background(fault, background)
        table = [found.stress_mpa, found.lower_mpa, found.upper_mpa]
        title = "in hindsight" if hindsight else "as known at each moment"
    else:
        if hindsight:
            note("--method dieterich does not use --hindsight")
        mean_rate = max(len(data.between(-1e-9, time_days[-1]).time_days), 1) / time_days[-1]
        try:
            found = science.stress_as_printed(fault, reference_rate or mean_rate, data.time_days, time_days)
        except science.RateTooHighError as error:
            when = format_second(from_us + round(error.time_days * DAY_US))
            raise InputError(f"{file}: at {when} {error}; use --method bayes, or a shorter --step") from None
        table, title = [found, *np.full((2, len(found)), np.nan)], "by the printed method"

    rows = zip(map(format_time, time_us.tolist()), *(np.round(table, 4) + 0.0).tolist(), strict=True)
    write_csv(sys.stdout, ["time", "stress_mpa", "lower_mpa", "upper_mpa"], rows)
    if plot:
        from monitor.outputs.plots.analyses import plot_stress

        plot_stress(plot, f"{file.name}: stress {title}", from_us, data, time_days, found, counted.gaps)
