"""Mohr circles: of faults under an inverted stress, and of the loading model."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from monitor.numeric import Floats
from monitor.outputs.plots.figures import GREY, ORANGE
from monitor.outputs.plots.mechanisms import STYLE_COLORS
from monitor.outputs.plots.mosaic import mosaic
from monitor.science.stressfield.loading import Loading, Phase

_NAMES, _DASHES = ("H", "h", "V"), ("-", "--", ":")


def draw_circles(panel: Axes, principal: Floats, friction: float, cohesion: float, reach: Floats) -> None:
    """The three circles, and the line of failure over `reach`."""
    turn = np.linspace(0, np.pi, 100)
    for first, second in zip(principal, np.roll(principal, 1), strict=True):
        radius = abs(first - second) / 2
        panel.plot((first + second) / 2 + radius * np.cos(turn), radius * np.sin(turn), color=GREY, lw=1)
    panel.plot(reach, cohesion + friction * reach, color=ORANGE, label=f"failure at friction {friction:g}")
    panel.set(xlim=reach, aspect="equal")


def plot_loading(path: Path, model: Loading, phases: list[Phase]) -> None:
    last = phases[-1]
    end_years = last.end_years if math.isfinite(last.end_years) else 1.25 * last.start_years or 100.0
    spans = [(phase.start_years, min(phase.end_years, end_years)) for phase in phases]
    greatest = 1.08 * max(model.stresses_mpa(years).max() for years in (0, end_years))
    circles = [f"circle {number}" for number in range(len(phases))]
    layout = [circles, ["stress"] * len(phases), ["coulomb"] * len(phases)]
    with mosaic(path, "Horizontal loading", layout, (max(10, 2.8 * len(phases)), 7.5)) as panels:
        for name, phase, span in zip(circles, phases, spans, strict=True):
            panel, years = panels[name], sum(span) / 2
            stresses = model.stresses_mpa(years)
            draw_circles(panel, stresses, model.friction, model.cohesion_mpa, np.array([0, greatest]))
            for rank, index in enumerate(np.argsort(stresses)):
                offset = (2, 2) if rank else (-10, 2)
                panel.annotate(
                    _NAMES[index], (stresses[index], 0), offset, textcoords="offset points", fontweight="bold"
                )
            state = "active" if phase.is_active else "quiet"
            panel.set(ylim=(0, 0.6 * greatest), xlabel="effective normal stress (MPa)")
            panel.set_title(f"year {years:,.1f}: {phase.regime}, {state}", fontsize=9)
            for history in (panels["stress"], panels["coulomb"]):
                history.axvspan(
                    *span, color=STYLE_COLORS[phase.regime], alpha=0.25 if phase.is_active else 0.06
                )
        panels[circles[0]].set_ylabel("shear stress (MPa)")
        panels[circles[0]].legend(loc="upper left")

        times = np.union1d(np.linspace(0, end_years, 200), np.ravel(spans))
        labels = ("H: along the first SHmax", "h: across it", "V: vertical")
        histories = np.transpose([model.stresses_mpa(time) for time in times])
        for values, label, dashes in zip(histories, labels, _DASHES, strict=True):
            panels["stress"].plot(times, values, dashes, color="black", lw=1.2, label=label)
        panels["stress"].set(xlim=(0, end_years), ylabel="effective stress (MPa)")
        panels["stress"].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
        panels["coulomb"].plot(times, [model.coulomb_mpa(time) for time in times], color="black", lw=1.2)
        panels["coulomb"].axhline(0, color=ORANGE)
        panels["coulomb"].set(xlim=(0, end_years), xlabel="years", ylabel="shear less strength (MPa)")
