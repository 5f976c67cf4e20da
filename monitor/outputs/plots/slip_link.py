"""Geodetic beside seismic stress, and expected beside observed counts."""

from pathlib import Path

import numpy as np

from monitor.numeric import Z_95
from monitor.outputs.plots import figures
from monitor.outputs.plots.figures import BLUE, GREY, ORANGE, moments
from monitor.records import Span
from monitor.science import Fault, Observations, infer_background, stress_from_background
from monitor.science.slip.episodes import GeodeticStress
from monitor.science.slip.link import Link, expected_events, response_of
from monitor.times import DAY_US

_POINTS, _BINS = 600, 150


def plot_link(
    path: Path,
    title: str,
    window: Span,
    data: Observations,
    geodetic: GeodeticStress,
    link: Link,
    stressing_rate_mpa_per_year: float,
) -> None:
    """Days count from the window's start. The seismic stress and the expected count need a fit."""
    until_days = (window.end_us - window.start_us) / DAY_US
    days = np.linspace(0, until_days, _POINTS)
    time_us = window.start_us + days * DAY_US
    bin_days = np.ceil(until_days / _BINS) if until_days > 20 else until_days / _BINS
    edges_days = np.append(np.arange(0, until_days - bin_days / 2, bin_days), until_days)
    edges, widths_days = moments(window.start_us + edges_days * DAY_US), np.diff(edges_days)
    event_days = data.time_days[data.is_observed(data.time_days)]

    with figures.panels(path, title, 3, heights=(3, 2, 2)) as (stress, rates, counts):
        measured = np.interp(days, geodetic.time_days, geodetic.stress_mpa)
        measured -= np.median(measured - link.episodes.at(days)) + link.episodes.at(days[0:1])
        spread = np.zeros(_POINTS)
        if geodetic.error_mpa is not None:
            spread = Z_95 * np.interp(days, geodetic.time_days, geodetic.error_mpa)
        figures.draw_band(stress, time_us, measured, measured - spread, measured + spread, "geodetic", ORANGE)
        observed = np.histogram(event_days, edges_days)[0]
        rates.fill_between(
            edges, np.append(observed / widths_days, 0), step="post", color=GREY, alpha=0.4, linewidth=0
        )
        rates.step(
            edges,
            np.append(observed / widths_days, np.nan),
            where="post",
            color=GREY,
            linewidth=0.6,
            label="observed",
        )
        counts.plot(moments(time_us), event_days.searchsorted(days, "right"), color=GREY, label="observed")

        if estimate := link.estimate:
            fault = Fault(estimate.a_sigma_mpa, stressing_rate_mpa_per_year)
            seismic = stress_from_background(fault, infer_background(data, days, hindsight=True))
            bands = np.array([seismic.stress_mpa, seismic.lower_mpa, seismic.upper_mpa])
            middle, lower, upper = bands - fault.stressing_rate_mpa_per_day * days
            interval = f"{estimate.lower_mpa:.2g} to {estimate.upper_mpa:.2g}"
            label = f"seismic, for A-sigma {estimate.a_sigma_mpa:.2g} MPa ({interval})"
            figures.draw_band(stress, time_us, middle, lower, upper, label, BLUE)
            expected = expected_events(response_of(estimate), link.episodes, data, days)
            label = "expected from the geodetic stress"
            middles_us = (time_us[1:] + time_us[:-1]) / 2
            rates.plot(moments(middles_us), np.diff(expected) / np.diff(days), color=ORANGE, label=label)
            watched = np.diff(expected) * data.is_observed((days[1:] + days[:-1]) / 2)
            counts.plot(moments(time_us), np.append(0, watched.cumsum()), color=ORANGE, label=label)
        else:
            stress.text(0.01, 0.97, f"No A-sigma: {link.reason}", va="top", transform=stress.transAxes)
        gaps = [Span(*(window.start_us + round(day * DAY_US) for day in gap)) for gap in data.gaps_days]
        figures.shade([stress, rates, counts], gaps, GREY, "no catalog")
        stress.set_ylabel("stress above steady loading (MPa)")
        rates.set_ylabel("events a day")
        counts.set_ylabel("events so far")
