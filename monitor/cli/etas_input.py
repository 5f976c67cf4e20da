"""What the `etas` commands share: their flags, and the way from files to a fitted model."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

import typer

from monitor.cli import options
from monitor.cli.printing import note, progress
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.times import DAY_US

if TYPE_CHECKING:
    from monitor.records import Catalog
    from monitor.science import EtasFit, Observations, Plan

_FEW_EVENTS = 50


class Model(StrEnum):
    """Each value is a name that `fit_etas` knows."""

    STATIONARY = "stationary"
    ADAPTIVE = "adaptive"
    NONSTATIONARY = "nonstationary"
    DRIVEN = "driven"
    FLEXIBLE = "flexible"


_NEED_A_DRIVER = {Model.DRIVEN}
_FIT_WITH_PRIORS = {Model.ADAPTIVE, Model.DRIVEN}
_FORECAST_WITH_PRIORS = {*_FIT_WITH_PRIORS, Model.STATIONARY, Model.FLEXIBLE}

Command = Literal["fit", "score", "forecast"]
_END_FLAGS: dict[Command, str] = {"fit": "--to", "score": "--split", "forecast": "--at"}


def _kernel_option(flag: str, metavar: str, meaning: str) -> Any:
    return options.parsed(flag, options.number, metavar, f"For nonstationary: hold {meaning} at this.")


@dataclass(frozen=True)
class EtasInput(TableFlags):
    """A field here is a flag of all three commands. Days count from --from."""

    file: options.CatalogFile
    m_min: options.MMin
    from_us: options.From
    model: Annotated[Model | None, typer.Option(help="Default: adaptive, or driven with --driver.")] = None
    driver: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table time,value of what pushes activity up.")
    ] = None
    driver_column: options.DriverColumn = None
    negate_driver: options.NegateDriver = False
    beta: Annotated[
        float | None,
        options.positive_option("--beta", "NUMBER", "For driven: the beta that past swarms showed."),
    ] = None
    c: Annotated[float | None, _kernel_option("--c", "DAYS", "Omori's c")] = None
    alpha: Annotated[float | None, _kernel_option("--alpha", "NUMBER", "alpha")] = None
    p: Annotated[float | None, _kernel_option("--p", "NUMBER", "Omori's p")] = None
    plot: options.Plot = None

    @cached_property
    def chosen(self) -> Model:
        return self.model or (Model.DRIVEN if self.driver else Model.ADAPTIVE)

    def days(self, time_us: int) -> float:
        return (time_us - self.from_us) / DAY_US

    def read(self, until_us: int, gaps: bool, mask_missed: bool = False) -> tuple["Catalog", "Observations"]:
        """The events that count, as the file has them and as the models take them."""
        if self.chosen in _NEED_A_DRIVER and not self.driver:
            raise InputError(f"--model {self.chosen} needs --driver FILE, a table time,value")
        if self.beta and self.chosen not in _NEED_A_DRIVER:
            raise InputError("--beta needs --driver FILE and the driven model")
        self._check_kernel()
        import numpy as np

        from monitor.cli import reading
        from monitor.records import Span
        from monitor.science import Observations, mask_missed_events

        window = Span(self.from_us, until_us + 1)
        counted = reading.counted_events(self.file, self, self.m_min, window, gaps)
        driven = []
        if self.driver and self.chosen in _NEED_A_DRIVER:
            samples = reading.driver_of(self.driver, self.driver_column, self.negate_driver, self, window)
            driven = [(samples.time_us - self.from_us) / DAY_US, samples.value]
        elif self.driver:
            note(f"--model {self.chosen} does not use --driver")
        event_days = (counted.events.time_us - self.from_us) / DAY_US
        gaps_days = (np.array(counted.gaps).reshape(-1, 2) - self.from_us) / DAY_US
        data = Observations(event_days, counted.events.magnitude, self.m_min, 0.0, gaps_days, *driven)
        if not mask_missed:
            return counted.events, data
        masked = mask_missed_events(data)
        hidden = data.is_observed(event_days).sum() - masked.is_observed(event_days).sum()
        note(f"--mask-missed: events just after larger ones that only trigger others: {hidden:,}")
        return counted.events, masked

    def read_plan(self, path: Path, at_us: int) -> "Plan":
        from monitor.cli import reading
        from monitor.science import Plan

        if self.chosen not in _NEED_A_DRIVER:
            raise InputError("--plan needs --driver FILE and the driven model")
        samples = reading.series_of(path, None, self)
        if not len(samples) or samples.time_us[-1] <= at_us:
            raise InputError(f"{path} has no time after --at; each of its values holds up to its time")
        return Plan((samples.time_us - self.from_us) / DAY_US, samples.value)

    def _check_kernel(self) -> None:
        from monitor.science.etas.omori import ALPHA_LIMITS, C_LIMITS_DAYS, P_LIMITS

        for name, (least, most) in {"c": C_LIMITS_DAYS, "alpha": ALPHA_LIMITS, "p": P_LIMITS}.items():
            if (value := getattr(self, name)) is None:
                continue
            if self.chosen != Model.NONSTATIONARY:
                raise InputError(
                    f"--{name} needs --model nonstationary; {self.chosen} ETAS fits it by itself"
                )
            if not least <= value <= most:
                raise InputError(f"--{name} ({value:g}) must be from {least:g} to {most:g}")

    def fit(self, data: "Observations", until_us: int, command: Command) -> "EtasFit":
        """A fit of priors alone can predict, but is no estimate to report."""
        from monitor.science import fit_etas
        from monitor.science.etas.models import FilteredFit

        flag = _END_FLAGS[command]
        until_days, window = self.days(until_us), f"between --from and {flag}"
        known = data.between(data.before_all_days, until_days)
        events = int(known.is_observed(known.time_days).sum())
        has_priors = self.chosen in (_FORECAST_WITH_PRIORS if command == "forecast" else _FIT_WITH_PRIORS)
        if not events and (command == "fit" or not has_priors):
            raise InputError(
                f"{self.file} has no earthquake of magnitude {self.m_min:g} or more {window} "
                f"to fit {self.chosen} ETAS to; widen that window or lower --m-min"
            )
        if until_days <= 0 and not has_priors:
            raise InputError(f"there is no time {window} to fit {self.chosen} ETAS to; widen that window")
        if self.chosen in _NEED_A_DRIVER and not (known.driver_value > 0).any():
            idle = f"{self.driver} has no value above zero before {flag}"
            if command == "fit":
                raise InputError(f"{idle}; a driver must be positive when it pushes activity up")
            note(f"{idle}, so nothing is known of its effect; check its sign")
        if events < _FEW_EVENTS:
            effect = "the priors weigh heavily" if has_priors else "the fit is unreliable"
            note(f"with {events} of the file's events {window}, {effect}")
        with progress(f"fitting {self.chosen} ETAS"):
            fitted: EtasFit
            if not events and self.chosen not in _FIT_WITH_PRIORS:
                # There is no maximum to find, and the forecast would come from this fit in any case.
                fitted = FilteredFit("stationary", data, until_days)
            else:
                fitted = fit_etas(
                    data, until_days, self.chosen.value, c=self.c, alpha=self.alpha, p=self.p, beta=self.beta
                )
        self._note_limits(fitted, command)
        return fitted

    def _note_limits(self, fitted: "EtasFit", command: Command) -> None:
        if self.chosen == Model.FLEXIBLE and not fitted.details.get("learned"):
            note("flexible fell back to plain ETAS: too few events, or no sure gain from a learned kernel")
        if self.chosen != Model.NONSTATIONARY:
            return
        if free := [name for name in ("c", "alpha", "p") if getattr(self, name) is None]:
            held = ", ".join(f"--{name} {fitted.parameters[name]:.3g}" for name in free)
            note(f"holding {held}, from the adaptive model; bands and ranges leave out that uncertainty")
        if cast(float, fitted.details["peak_branching_ratio"]) > 1:
            note(
                "at its highest, K0 gives each event more than one aftershock; a brief pulse of mu can pass "
                "for that, and the bands do not show it, so compare --model adaptive"
            )
        if command != "fit":
            note(f"mu and K0 are held as they were at {_END_FLAGS[command]}; --model adaptive lets mu change")
