"""What the `etas` commands share: their flags, and the way from files to a fitted model."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note, progress
from monitor.errors import InputError
from monitor.times import DAY_US

if TYPE_CHECKING:
    from monitor.science import EtasFit, Observations

_FEW_EVENTS = 50


class Model(StrEnum):
    """Each value is a name that `fit_etas` knows."""

    STATIONARY = "stationary"
    ADAPTIVE = "adaptive"
    DRIVEN = "driven"


_NEED_A_DRIVER = {Model.DRIVEN}
# These have priors, and so an answer even with no events.
_HAVE_PRIORS = {Model.ADAPTIVE, Model.DRIVEN}


@dataclass(frozen=True)
class EtasInput:
    """A field here is a flag of all three commands. Days count from --from."""

    file: options.CatalogFile
    m_min: options.MMin
    from_us: options.From
    model: Annotated[Model | None, typer.Option(help="Default: adaptive, or driven with --driver.")] = None
    driver: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table time,value of what pushes activity up.")
    ] = None
    driver_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The driver's column, where it has several.")
    ] = None
    timezone: options.Timezone = None
    columns: options.Columns = None
    date_order: options.DateOrderOption = None
    encoding: options.Encoding = None
    plot: options.Plot = None

    @cached_property
    def chosen(self) -> Model:
        return self.model or (Model.DRIVEN if self.driver else Model.ADAPTIVE)

    def days(self, time_us: int) -> float:
        return (time_us - self.from_us) / DAY_US

    def read(self, until_us: int, gaps: bool) -> "Observations":
        if self.chosen in _NEED_A_DRIVER and not self.driver:
            raise InputError(f"--model {self.chosen} needs --driver FILE, a table time,value")
        import numpy as np

        from monitor.cli import reading
        from monitor.records import Span
        from monitor.science import Observations

        window = Span(self.from_us, until_us + 1)
        table = reading.table_options(self.timezone, self.columns, self.date_order, self.encoding)
        counted = reading.counted_events(self.file, table, self.m_min, window, gaps)
        driven = []
        if self.driver and self.chosen in _NEED_A_DRIVER:
            samples = reading.driver_of(self.driver, self.driver_column, table, window)
            driven = [(samples.time_us - self.from_us) / DAY_US, samples.value]
        elif self.driver:
            note(f"--model {self.chosen} does not use --driver")
        event_days = (counted.events.time_us - self.from_us) / DAY_US
        gaps_days = (np.array(counted.gaps).reshape(-1, 2) - self.from_us) / DAY_US
        return Observations(event_days, counted.events.magnitude, self.m_min, 0.0, gaps_days, *driven)

    def fit(self, data: "Observations", until_us: int, flag: str, priors_will_do: bool) -> "EtasFit":
        """`flag` names the fit's end. A fit of priors alone can forecast, but is no estimate to report."""
        from monitor.science import fit_etas

        until_days, window = self.days(until_us), f"between --from and {flag}"
        known = data.between(data.before_all_days, until_days)
        events = int(known.is_observed(known.time_days).sum())
        if not events and not (priors_will_do and self.chosen in _HAVE_PRIORS):
            raise InputError(
                f"{self.file} has no earthquake of magnitude {self.m_min:g} or more {window} "
                f"to fit {self.chosen} ETAS to; widen that window or lower --m-min"
            )
        if self.chosen in _NEED_A_DRIVER and not (known.driver_value > 0).any():
            idle = f"{self.driver} has no value above zero before {flag}"
            if not priors_will_do:
                raise InputError(f"{idle}; a driver must be positive when it pushes activity up")
            note(f"{idle}, so nothing is known of its effect; check its sign")
        if events < _FEW_EVENTS:
            effect = "the priors weigh heavily" if self.chosen in _HAVE_PRIORS else "the fit is unreliable"
            note(f"with {events} of the file's events {window}, {effect}")
        with progress(f"fitting {self.chosen} ETAS"):
            return fit_etas(data, until_days, self.chosen.value)
