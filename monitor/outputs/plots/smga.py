"""The scaling of strong-motion generation areas against depth, with one earthquake marked."""

from pathlib import Path

import numpy as np

from monitor.outputs.plots import figures
from monitor.science.source.smga import DEEPEST_KM, Style, smga

_COLOURS: dict[Style, str] = {"strike-slip": figures.GREEN, "reverse": figures.RED, "all": figures.BLUE}
_QUANTITIES = (
    ("stress_drop", "mpa", "stress drop (MPa)"),
    ("short_period_level", "nm_s2", "short-period level (N m/s²)"),
)


def plot_smga(path: Path, mw: float, depth_km: float, style: Style) -> None:
    depths_km, here = np.linspace(0, max(DEEPEST_KM, 1.1 * depth_km), 60), smga(mw, depth_km, style)
    title = f"Strong-motion generation area: Mw {mw:g}, {depth_km:g} km, {style}"
    with figures.panels(path, title + " (an extrapolation)" * here.extrapolation, 2, by_time=False) as axes:
        for panel, (name, unit, label) in zip(axes, _QUANTITIES, strict=True):
            for each, colour in _COLOURS.items():
                curves = [smga(mw, depth, each) for depth in depths_km]
                middle, lower, upper = (
                    [getattr(found, f"{name}{part}_{unit}") for found in curves]
                    for part in ("", "_lower", "_upper")
                )
                panel.plot(depths_km, middle, color=colour, label=each + ", 95% scatter" * (each == style))
                if each == style:
                    panel.fill_between(depths_km, lower, upper, color=colour, alpha=0.15, linewidth=0)
            panel.plot(depth_km, getattr(here, f"{name}_{unit}"), "o", color="black")
            panel.set(ylabel=label, xlim=(0, depths_km[-1]), ylim=(0, None))
        axes[1].axhline(here.dan_2001_level_nm_s2, color="black", linestyle="--", label="Dan et al. (2001)")
        axes[1].set_xlabel("depth (km)")
