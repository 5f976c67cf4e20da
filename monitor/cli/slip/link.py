"""`slip link`: A-sigma, from a catalog and the geodetic stress at its place."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.printing import note, print_json, progress
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import DAY_US, format_second, format_time

if TYPE_CHECKING:
    from monitor.formats.slip.stress_table import StressHistory
    from monitor.science.slip.link import Link


def _log_error(flag: str, description: str) -> Any:
    return options.range_option(flag, "SD", 0, 2, description, "; 0.2 means about 20%")


@options.with_flags_of(TableFlags)
def link(
    tables: TableFlags,
    file: options.CatalogFile,
    stress: Annotated[
        Path, typer.Option(metavar="FILE", help="The CSV of `slip stress`, or the export of `slip`.")
    ],
    m_min: options.MMin,
    stressing_rate: Annotated[
        float, options.positive_option("--stressing-rate", "MPA_PER_YEAR", "The steady loading.")
    ],
    from_us: Annotated[
        int | None,
        options.time_option("--from", "The start, best months before the slip. Default: that of both files."),
    ] = None,
    to_us: Annotated[int | None, options.time_option("--to", "The end. Default: that of both files.")] = None,
    scale_error: Annotated[
        float,
        _log_error("--scale-error", "Of the stress's logarithm, beyond its band."),
    ] = 0.3,
    stressing_rate_error: Annotated[
        float,
        _log_error("--stressing-rate-error", "Of the stressing rate's logarithm."),
    ] = 0.35,
    gaps: options.Gaps = True,
    plot: options.Plot = None,
) -> None:
    """Fit A-sigma, with its 95% interval, to the earthquakes that a geodetic stress drove."""
    import numpy as np

    from monitor.cli import reading
    from monitor.numeric import Z_95
    from monitor.records import Span
    from monitor.science import Observations
    from monitor.science.slip.episodes import GeodeticStress
    from monitor.science.slip.link import fit_a_sigma

    history = _history_of(stress, tables)
    window = Span(*_window_us(stress, history, from_us, to_us))
    if from_us is None or to_us is None:
        start_us, end_us = _within_catalog_us(file, tables, *window)
        window = Span(start_us if from_us is None else from_us, end_us if to_us is None else to_us)
    counted = reading.counted_events(file, tables, m_min, Span(window.start_us, window.end_us + 1), gaps)

    def days(time_us: object) -> np.ndarray:
        return np.asarray((np.asarray(time_us) - window.start_us) / DAY_US)

    events = counted.events
    data = Observations(days(events.time_us), events.magnitude, m_min, 0.0, days(counted.gaps).reshape(-1, 2))
    error_mpa = None if history.band_mpa is None else history.band_mpa / (2 * Z_95)
    geodetic = GeodeticStress(days(history.time_us), history.stress_mpa, error_mpa)
    with progress("fitting A-sigma"):
        found = fit_a_sigma(
            data,
            geodetic,
            float(days(window.end_us)),
            stressing_rate,
            scale_error=scale_error,
            stressing_rate_error=stressing_rate_error,
        )
    if not found.estimate:
        note(f"these data do not constrain A-sigma: {found.reason}")
    print_json(_report(found, *window))
    if plot:
        from monitor.outputs.plots.slip_link import plot_link

        plot_link(plot, f"{file.name} and {stress.name}", window, data, geodetic, found, stressing_rate)


def _history_of(path: Path, tables: TableFlags) -> "StressHistory":
    from monitor.cli.reading import table_options
    from monitor.formats import read_file
    from monitor.formats.slip.stress_table import read_stress_history

    with table_options(path, tables, is_main=False) as table:
        reading = read_stress_history(read_file(path), str(path), table)
    for text in reading.notes:
        note(f"{path}: {text}")
    return reading.records


def _window_us(
    path: Path, history: "StressHistory", from_us: int | None, to_us: int | None
) -> tuple[int, int]:
    first_us, last_us = int(history.time_us[0]), int(history.time_us[-1])
    if from_us is not None and to_us is not None:
        options.in_order(from_=from_us, to=to_us)
    from_us, to_us = first_us if from_us is None else from_us, last_us if to_us is None else to_us
    if from_us >= last_us or to_us <= first_us:
        raise InputError(
            f"{path} runs from {format_second(first_us)} to {format_second(last_us)}; "
            "choose --from and --to to take in some of that time"
        )
    if from_us < first_us - DAY_US:
        note(f"{path}: the stress is taken as constant before {format_second(first_us)}")
    if to_us > last_us + DAY_US:
        note(f"{path}: the stress is taken as constant after {format_second(last_us)}")
    return from_us, to_us


def _within_catalog_us(path: Path, tables: TableFlags, from_us: int, to_us: int) -> tuple[int, int]:
    """Time that a catalog does not reach would read as quiet, and lower the resting rate."""
    from monitor.cli.reading import table_options
    from monitor.formats import read_catalog, read_file

    with table_options(path, tables) as table:
        time_us = read_catalog(read_file(path), str(path), table).records.time_us
    if len(time_us) < 2 or time_us[0] >= to_us or time_us[-1] <= from_us:
        return from_us, to_us
    first_us, last_us, slack_us = int(time_us[0]), int(time_us[-1]), int((time_us[1:] - time_us[:-1]).max())
    if first_us - from_us > slack_us:
        from_us = first_us
    if to_us - last_us > slack_us:
        to_us = last_us
    return from_us, to_us


def _report(found: "Link", from_us: int, to_us: int) -> dict[str, object]:
    from monitor.analyses.base import rounded

    episodes = found.episodes
    fitted = {
        "a_sigma_mpa": "a_sigma_mpa",
        "a_sigma_lower_mpa": "lower_mpa",
        "a_sigma_upper_mpa": "upper_mpa",
        **{name: name for name in ("relaxation_days", "resting_per_day", "aftershock_share", "scale_error")},
    }
    return {
        "constrained": found.estimate is not None,
        "reason": found.reason or None,
        **{key: found.estimate and rounded(getattr(found.estimate, name)) for key, name in fitted.items()},
        "log_bayes_factor": None if found.log_bayes_factor is None else round(found.log_bayes_factor, 2),
        "events": found.events,
        "from": format_time(from_us),
        "to": format_time(to_us),
        "stress_noise_mpa": rounded(episodes.noise_mpa),
        "episodes": [
            {
                "from": format_second(from_us + round(episodes.time_days[first] * DAY_US)),
                "to": format_second(from_us + round(episodes.time_days[last] * DAY_US)),
                "change_mpa": rounded(episodes.stress_mpa[last] - episodes.stress_mpa[first]),
            }
            for first, last in episodes.spans
        ],
    }
