"""Fitting any of the models by its name."""

import numpy as np

from monitor.numeric import Floats
from monitor.science.etas import filter, observations
from monitor.science.etas.fit import fit
from monitor.science.etas.fitted import BRANCHING_DAYS, EtasFit
from monitor.science.etas.flexible import recursion
from monitor.science.etas.flexible.learn import learn
from monitor.science.etas.flexible.simulate import FlexibleSimulator
from monitor.science.etas.forecast import Simulator
from monitor.science.etas.observations import Observations
from monitor.science.etas.parameters import Model, ModelName, Parameters
from monitor.science.etas.plan import Plan
from monitor.science.etas.report import parameter_errors, parameter_names
from monitor.science.etas.scoring import Trace, trace_of
from monitor.science.etas.simulators import FilterSimulator
from monitor.science.etas.stationary import fit_stationary, rates_and_integrals


class FilteredFit(EtasFit):
    def __init__(
        self, name: ModelName, data: Observations, until_days: float, beta: float | None = None
    ) -> None:
        super().__init__(data, until_days)
        self._model = Model(name, beta=beta)
        self._first = filter.State.initial(self.data.before_all_days, name != "stationary")
        self._estimate, self._last = fit(self._model, self._first, self.data, until_days)
        self._best = self._model.parameters(self._estimate.belief.mean)
        self.parameters = {name: getattr(self._best, name) for name in parameter_names(name)}
        self.standard_errors = parameter_errors(self._model, self._estimate.belief)
        self.log_likelihood = self._estimate.log_likelihood

    def trace(self, data: Observations, until_days: float) -> Trace:
        nodes = filter.lay_nodes(data, self._first, until_days)
        rates, triggered, integrals = filter.run(self._best, self._first, data, nodes).notes.T
        return trace_of(nodes, rates, integrals, rates - triggered)

    def _simulator(self, plan: Plan | None = None) -> Simulator:
        state = filter.state_at(self._best, self._last, self.data, self.until_days)
        return FilterSimulator(self._model, self._estimate.belief, state, plan)

    def _planned_simulator(self, plan: Plan) -> Simulator:
        return self._simulator(plan) if self._model.name == "driven" else super()._planned_simulator(plan)


class ExactFit(EtasFit):
    def __init__(self, data: Observations, until_days: float) -> None:
        super().__init__(data, until_days)
        found, names = fit_stationary(self.data, until_days), parameter_names("stationary")
        self.parameters = dict(zip(names, found.parameters, strict=False))
        self.standard_errors = dict(zip(names, np.sqrt(found.covariance.diagonal()).tolist(), strict=True))
        self.log_likelihood = found.log_likelihood

    def trace(self, data: Observations, until_days: float) -> Trace:
        nodes, best = (
            observations.lay_nodes(data, data.before_all_days, until_days),
            Parameters(**self.parameters),
        )
        return trace_of(nodes, *rates_and_integrals(best, data.before_all_days, nodes), best.mu)

    def _simulator(self) -> Simulator:
        # With few events the bare maximum has no usable errors, so forecasts come from the fit with priors.
        return FilteredFit("stationary", self.data, self.until_days)._simulator()


class FlexibleFit(ExactFit):
    """`parameters` are those of the plain ETAS that it is drawn to, and falls back to."""

    def __init__(self, data: Observations, until_days: float) -> None:
        super().__init__(data, until_days)
        self._first = recursion.State.initial(self.data.before_all_days)
        self._learned = learn(self._first, self.data, until_days)
        if self._learned:
            nodes, run = self._run(self.data, until_days)
            self._last = run.state
            self.log_likelihood = float(
                np.log(run.rates[nodes.kind == observations.EVENT]).sum() - run.integrals.sum()
            )

    def _run(self, data: Observations, until_days: float) -> tuple[observations.Nodes, recursion.Run]:
        assert self._learned is not None
        nodes = recursion.lay_nodes(data, self._first, until_days)
        return nodes, recursion.run(self._first, nodes, self._learned.kernel)

    def _by_lag(self, per_rate: Floats) -> Floats:
        """Sum a quantity of each exponential over the kernel of the average event."""
        assert self._learned is not None
        productivity = np.exp(np.outer(self._observed - self.data.m_min, recursion.ALPHAS)).mean(axis=0)
        result: Floats = per_rate @ (
            productivity @ self._learned.kernel.weights[1:].reshape(recursion.CLASSES, -1)
        )
        return result

    @property
    def branching_ratio(self) -> float:
        if not self._learned:
            return super().branching_ratio
        return float(
            self._by_lag(-np.expm1(-recursion.RATES_PER_DAY * BRANCHING_DAYS) / recursion.RATES_PER_DAY)
        )

    @property
    def details(self) -> dict[str, object]:
        if not self._learned:
            return {"learned": False}
        lags_days = 10.0 ** np.arange(-5, 4)
        rates = self._by_lag(np.exp(-np.outer(lags_days, recursion.RATES_PER_DAY)))
        return {
            "learned": True,
            "held_back_gain": self._learned.held_back_gain,
            "daily_cycle": self._learned.kernel.by_day_part.tolist(),
            "pull_events": self._learned.pull_events,
            "kernel": {"lag_days": lags_days.tolist(), "rate_per_day": rates.tolist()},
        }

    def trace(self, data: Observations, until_days: float) -> Trace:
        if not self._learned:
            return super().trace(data, until_days)
        nodes, run = self._run(data, until_days)
        return trace_of(nodes, run.rates, run.integrals, run.factors * self._learned.kernel.weights[0])

    def _simulator(self) -> Simulator:
        return FlexibleSimulator(self._learned, self._last) if self._learned else super()._simulator()


def fit_etas(
    data: Observations,
    until_days: float,
    model: str = "adaptive",
    *,
    c: float | None = None,
    alpha: float | None = None,
    p: float | None = None,
    beta: float | None = None,
) -> EtasFit:
    """Fit a model to the events from the data's start to `until_days`.

    The models are `stationary`, `adaptive`, `driven`, `flexible` and `nonstationary`. The last holds c, alpha
    and p fixed: as given, or else as the adaptive model finds them. `beta` is what `driven` expects at first.
    """
    given = {name: value for name, value in (("c", c), ("alpha", alpha), ("p", p)) if value is not None}
    if model == "nonstationary":
        from monitor.science.etas.nonstationary import NonstationaryFit

        found = given if len(given) == 3 else FilteredFit("adaptive", data, until_days).parameters | given
        return NonstationaryFit(data, until_days, found["c"], found["alpha"], found["p"])
    if given:
        raise ValueError("c, alpha and p can be held fixed only in the nonstationary model")
    if model in ("stationary", "flexible"):
        return (ExactFit if model == "stationary" else FlexibleFit)(data, until_days)
    if model in ("adaptive", "driven"):
        return FilteredFit("driven" if model == "driven" else "adaptive", data, until_days, beta)
    raise ValueError(f"unknown model {model!r}")
