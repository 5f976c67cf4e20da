"""The spectral ratio's figure: the stations, one station's waveforms with their windows, and the fit."""

from math import isfinite
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from monitor.outputs.plots.figures import BLUE, GREY, ORANGE, RED, log_scale, panels
from monitor.records import Stations
from monitor.records.sphere import to_km
from monitor.science.source.crack import ModelName
from monitor.science.source.drop import Comparison
from monitor.science.source.method import SHIFT_SHARE
from monitor.science.source.spectra import FREQUENCIES_HZ, TAPER_SHARE


def plot_ratios(path: Path, best: Comparison, model: ModelName, stations: Stations | None) -> None:
    crack, lower, upper = (each.stress_drop_mpa for each in best.cracks(model))
    title = (
        f"{best.target.id} over {best.small.id}, {best.method.wave} waves: "
        f"stress drop {_estimate(crack, lower, upper, 'MPa')} ({model.title()})"
    )
    places = _places_km(best, stations)
    with panels(path, title, 3, by_time=False) as axes:
        # Only the frame is shared: these panels lie side by side.
        figure = axes[0].figure
        while axes:
            axes.pop().remove()
        mosaic = figure.subplot_mosaic("ac;bc" if places else "bc", width_ratios=(2, 3))
        if places:
            _draw_map(mosaic["a"], places)
        _draw_waves(mosaic["b"], best)
        _draw_ratios(mosaic["c"], best)


def _estimate(value: float, lower: float, upper: float, unit: str) -> str:
    if isfinite(value):
        return f"{value:.3g} {unit} [{lower:.3g}, {upper:.3g}]"
    limits = [
        f"{word} {limit:.3g} {unit}" for word, limit in (("over", lower), ("under", upper)) if limit > 0
    ]
    return " and ".join(limits) or "not resolved"


def _places_km(best: Comparison, stations: Stations | None) -> dict[str, tuple[float, float]]:
    places = {}
    for name in best.stations if isfinite(best.target.latitude) else ():
        network, code = name.split(".")
        if stations and (found := stations.find(network, code)):
            east_km, north_km = to_km(best.target.latitude, best.target.longitude, *found[1:3])
            places[code] = (float(east_km), float(north_km))
    return places


def _draw_map(panel: Axes, places: dict[str, tuple[float, float]]) -> None:
    panel.plot(*zip(*places.values(), strict=True), "s", color=BLUE, markersize=5)
    for code, place in places.items():
        panel.annotate(code, place, xytext=(4, 3), textcoords="offset points", fontsize=7)
    panel.plot(0, 0, "*", color=ORANGE, markersize=14)
    panel.margins(0.15)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set(xlabel="east of the target (km)", ylabel="north (km)")
    panel.set_title("Stations used", loc="left")


def _draw_waves(panel: Axes, best: Comparison) -> None:
    by_station = [[each for each in best.ratios.kept if each.station == name] for name in best.stations]
    shown = max(by_station, key=lambda own: (min(len(own), 3), best.ratios.likeness[own[0].station]))[:3]
    window_s = shown[0].window_s
    start_s = -TAPER_SHARE * window_s
    for row, ratio in enumerate(shown):
        for below, window, color in ((0, ratio.target, "black"), (1, ratio.small, BLUE)):
            counts = window.counts - window.counts.mean()
            time_s = start_s + np.arange(len(counts)) * window.interval_s
            panel.plot(time_s, 0.6 * counts / np.abs(counts).max() - 2.4 * row - below, color=color, lw=0.7)
    for index in range(best.method.windows):
        first_s, height = start_s + index * SHIFT_SHARE * window_s, -2.4 * len(shown) + 0.4 - 0.25 * index
        panel.plot([first_s, first_s + window_s], [height, height], color=GREY, linewidth=3, alpha=0.6)
    heights = [-2.4 * row - 0.5 for row in range(len(shown))]
    panel.set_yticks(heights, [ratio.channel.rpartition(".")[2] for ratio in shown])
    panel.yaxis.grid(False)
    panel.set_xlabel(f"time after {best.method.wave} (s); the bars are the windows")
    panel.set_title(f"{shown[0].station}: target (black), small event (blue)", loc="left")


def _draw_ratios(panel: Axes, best: Comparison) -> None:
    fit = best.fit
    assert fit is not None
    every = np.exp(np.vstack([ratio.log_ratio for ratio in best.ratios.kept]))
    panel.plot(FREQUENCIES_HZ, every.T, color=GREY, linewidth=0.4, alpha=0.25)
    panel.plot([], [], color=GREY, linewidth=0.6, label="each window, component and station")
    panel.plot(fit.frequency_hz, fit.stack, color="black", linewidth=2.2, label="stack")
    panel.plot(fit.frequency_hz, fit.model, color=RED, linewidth=1.5, label="Boatwright model")
    corners = {
        "v": (fit.corner.hz, f"target's corner: {_estimate(*fit.corner[1:], 'Hz')}"),
        "^": (fit.small_corner_hz, f"small event's corner: {fit.small_corner_hz:.3g} Hz"),
    }
    for marker, (hz, label) in corners.items():
        if isfinite(hz):
            height = np.interp(hz, fit.frequency_hz, fit.model) * (1.25 if marker == "v" else 0.8)
            panel.plot(hz, height, marker, color=RED, markersize=9, label=label)
        elif marker == "v":
            panel.plot([], [], " ", label=label)
    if isfinite(fit.corner.hz):
        panel.axvspan(fit.corner.lower_hz, fit.corner.upper_hz, color=RED, alpha=0.08, linewidth=0)
    panel.set_xscale("log")
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter("")
    log_scale(panel)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.set(xlabel="frequency (Hz)", ylim=(fit.stack.min() / 5, fit.stack.max() * 4))
    panel.set_title("Spectral ratio", loc="left")
    panel.legend(loc="lower left")
