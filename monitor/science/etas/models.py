"""Every model behind one face: fit it, test its residuals, score it on later events, forecast with it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Unpack

import numpy as np

from monitor.science._jit import Floats
from monitor.science.etas import filter, observations, omori
from monitor.science.etas.fit import fit
from monitor.science.etas.forecast import Forecast, ForecastOptions, forecast
from monitor.science.etas.observations import Nodes, Observations
from monitor.science.etas.parameters import Model, ModelName, Parameters
from monitor.science.etas.report import parameter_errors, parameter_names
from monitor.science.etas.stationary import fit_stationary, rates_and_integrals
from monitor.science.magnitudes import MagnitudeLaw, fit_magnitude_law

BRANCHING_DAYS = 365.25


class Trace(NamedTuple):
    """For each observed event: its time, the rate just before it, and the rate's integral since the last."""

    time_days: Floats
    rate_per_day: Floats
    expected: Floats

    @property
    def log_likelihoods(self) -> Floats:
        result: Floats = np.log(self.rate_per_day) - self.expected
        return result


def trace_of(nodes: Nodes, rates: Floats, integrals: Floats) -> Trace:
    is_event = nodes.kind == observations.EVENT
    return Trace(
        nodes.time_days[is_event], rates[is_event], np.diff(integrals.cumsum()[is_event], prepend=0.0)
    )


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
    def forecast(self, horizons_days: Sequence[float], **options: Unpack[ForecastOptions]) -> list[Forecast]:
        """From the end of the fit."""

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


class FilteredFit(EtasFit):
    def __init__(self, name: ModelName, data: Observations, until_days: float) -> None:
        super().__init__(data, until_days)
        self._model = Model(name)
        self._first = filter.State.initial(self.data.before_all_days, name != "stationary")
        self._estimate, self._last = fit(self._model, self._first, self.data, until_days)
        self._best = self._model.parameters(self._estimate.belief.mean)
        self.parameters = {name: getattr(self._best, name) for name in parameter_names(name)}
        self.standard_errors = parameter_errors(self._model, self._estimate.belief)
        self.log_likelihood = self._estimate.log_likelihood

    def trace(self, data: Observations, until_days: float) -> Trace:
        nodes = filter.lay_nodes(data, self._first, until_days)
        notes = filter.run(self._best, self._first, data, nodes).notes
        return trace_of(nodes, notes[:, filter.RATE], notes[:, filter.INTEGRAL])

    def forecast(self, horizons_days: Sequence[float], **options: Unpack[ForecastOptions]) -> list[Forecast]:
        state = filter.state_at(self._best, self._last, self.data, self.until_days)
        return forecast(self._model, self._estimate, state, horizons_days, self.data.m_min, **options)


class ExactFit(EtasFit):
    def __init__(self, data: Observations, until_days: float) -> None:
        super().__init__(data, until_days)
        found, names = fit_stationary(self.data, until_days), parameter_names("stationary")
        self.parameters = dict(zip(names, found.parameters, strict=False))
        self.standard_errors = dict(zip(names, np.sqrt(found.covariance.diagonal()).tolist(), strict=True))
        self.log_likelihood = found.log_likelihood

    def trace(self, data: Observations, until_days: float) -> Trace:
        nodes = observations.lay_nodes(data, data.before_all_days, until_days)
        return trace_of(
            nodes, *rates_and_integrals(Parameters(**self.parameters), data.before_all_days, nodes)
        )

    def forecast(self, horizons_days: Sequence[float], **options: Unpack[ForecastOptions]) -> list[Forecast]:
        # With few events the bare maximum has no usable errors, so forecasts come from the fit with priors.
        return FilteredFit("stationary", self.data, self.until_days).forecast(horizons_days, **options)


def fit_etas(data: Observations, until_days: float, model: str = "adaptive") -> EtasFit:
    """Fit `stationary`, `adaptive` or `driven` to the events from the data's start to `until_days`."""
    if model == "stationary":
        return ExactFit(data, until_days)
    if model in ("adaptive", "driven"):
        return FilteredFit("driven" if model == "driven" else "adaptive", data, until_days)
    raise ValueError(f"unknown model {model!r}")
