"""A fitted model of any kind: test its residuals, score it on later events, forecast with it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Unpack

import numpy as np

from monitor.science.etas import omori
from monitor.science.etas.forecast import Forecast, ForecastOptions, Simulator, forecast
from monitor.science.etas.observations import Observations
from monitor.science.etas.plan import Plan
from monitor.science.etas.scoring import Trace
from monitor.science.magnitudes import MagnitudeLaw, fit_magnitude_law

BRANCHING_DAYS = 365.25


@dataclass(frozen=True)
class ResidualTest:
    """Kolmogorov–Smirnov test that the waits between events, in expected events, are exponential."""

    statistic: float
    p_value: float


class EtasFit(ABC):
    """A model fitted to the data up to `until_days`."""

    parameters: dict[str, float]
    standard_errors: dict[str, float]  # NaN where a parameter is at a limit or is not determined
    log_likelihood: float

    def __init__(self, data: Observations, until_days: float) -> None:
        self.data, self.until_days = data.between(-math.inf, until_days), until_days
        self._observed = self.data.magnitude[self.data.is_observed(self.data.time_days)]
        self.events = len(self._observed)

    @abstractmethod
    def trace(self, data: Observations, until_days: float) -> Trace:
        """The fitted model run over these data, which may go on after the fit's."""

    @abstractmethod
    def _simulator(self) -> Simulator: ...

    def _planned_simulator(self, plan: Plan) -> Simulator:
        raise ValueError("only the driven model can follow a plan")

    def forecast(
        self, horizons_days: Sequence[float], plan: Plan | None = None, **options: Unpack[ForecastOptions]
    ) -> list[Forecast]:
        """From the end of the fit."""
        simulator = self._simulator() if plan is None else self._planned_simulator(plan)
        return forecast(simulator, self.magnitudes, horizons_days, self.data.m_min, **options)

    @property
    def details(self) -> dict[str, object]:
        """What only this kind of model has, as plain values."""
        return {}

    @cached_property
    def magnitudes(self) -> MagnitudeLaw:
        return fit_magnitude_law(self._observed, self.data.m_min)

    @property
    def branching_ratio(self) -> float:
        """Direct aftershocks for each event within a year, over the magnitudes that were observed."""
        k, c, alpha, p = (self.parameters[name] for name in ("k", "c", "alpha", "p"))
        productivity = np.exp(alpha * (self._observed - self.data.m_min)).sum() / max(self.events, 1)
        return float(k * productivity * omori.integral(c, p, BRANCHING_DAYS))

    def residual_test(self) -> ResidualTest:
        from scipy.stats import kstest

        result = kstest(self.trace(self.data, self.until_days).expected, "expon")
        return ResidualTest(float(result.statistic), float(result.pvalue))

    def score(self, data: Observations, until_days: float) -> Trace:
        """The events after the fit, each predicted from all before it, with the parameters frozen."""
        trace = self.trace(data, until_days)
        return Trace(*(column[trace.time_days > self.until_days] for column in trace))
