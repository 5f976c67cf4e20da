"""`mechanisms loading`: when steady horizontal loading changes the style of faulting."""

import math
from typing import Annotated

from monitor.cli import options
from monitor.cli.mechanisms.invert import Friction
from monitor.cli.printing import note, print_json
from monitor.errors import InputError

_GREATEST_MPA = 10_000


def _size(text: str) -> float:
    if abs(value := options.number(text)) > _GREATEST_MPA:
        raise InputError(f"{text!r} is more than the crust can bear; give it in MPa")
    return value


def _stress(flag: str, description: str) -> object:
    def parse(text: str) -> float:
        if (value := _size(text)) < 0:
            raise InputError(f"{text!r} must not be negative; compression is positive")
        return value

    return options.parsed(flag, parse, "MPA", description)


def _rate(flag: str, description: str) -> object:
    return options.parsed(flag, _size, "MPA_PER_YEAR", description)


def loading(
    shmax: Annotated[float, _stress("--shmax", "The greatest horizontal stress at the start.")],
    shmin: Annotated[float, _stress("--shmin", "The least horizontal stress at the start.")],
    vertical: Annotated[float, _stress("--vertical", "The overburden, which does not change.")],
    shmax_rate: Annotated[float, _rate("--shmax-rate", "How fast the first grows.")],
    shmin_rate: Annotated[float | None, _rate("--shmin-rate", "Of the second. Default: the same.")] = None,
    pore_pressure: Annotated[float, _stress("--pore-pressure", "Taken from all three stresses.")] = 0.0,
    friction: Friction = 0.6,
    cohesion: Annotated[float, _stress("--cohesion", "The faults' strength under no load.")] = 0.0,
    years: Annotated[
        float | None, options.positive_option("--years", "N", "Stop here. Default: follow every change.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """When faulting stops, starts and changes style, as the horizontal stresses grow."""
    from monitor.science.stressfield.loading import Loading

    effective = (shmax - pore_pressure, shmin - pore_pressure, vertical - pore_pressure)
    model = Loading(
        *effective, shmax_rate, shmax_rate if shmin_rate is None else shmin_rate, friction, cohesion
    )
    phases = model.phases(years or math.inf)
    if phases[-1].end_years < (years or math.inf):
        note(f"the model ends after {phases[-1].end_years:.4g} years, when an effective stress falls to zero")
    if plot:
        from monitor.outputs.plots.mohr import plot_loading

        plot_loading(plot, model, phases)
    rows = [
        {
            "start_years": round(phase.start_years, 4),
            "end_years": round(phase.end_years, 4),
            "regime": phase.regime,
            "state": "active" if phase.is_active else "quiet",
        }
        for phase in phases
    ]
    print_json({"coulomb_at_start_mpa": round(model.coulomb_mpa(0), 4), "phases": rows})
