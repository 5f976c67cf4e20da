"""Recording that an alert fires or resolves, and telling those who should hear. Call inside a transaction."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from monitor.alerts import messages, phrases
from monitor.alerts.routes import Routes
from monitor.alerts.rules import Manner
from monitor.alerts.silences import Silences
from monitor.analyses import SeriesSpec
from monitor.config import Config
from monitor.config.alerts import Language
from monitor.records import Span
from monitor.store import Row, Store
from monitor.store.outbox import Topic

log = logging.getLogger(__name__)

ALERTS = SeriesSpec(
    "alerts",
    {"rule": str, "state": str, "value": float, "feed": str, "title": str, "message": str, "severity": str},
    tags=("rule", "feed"),
)

# ("region", name, rule) or ("feed", name, "stale-feed")
Subject = tuple[str, ...]
# Of a firing alert: since_us, regions, title, severity, silenced, and who was `told` and when (`told_us`).
State = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """One alert at one time."""

    subject: Subject
    regions: Sequence[str]
    manner: Manner
    now_us: int
    describe: Callable[[Language], list[str]]
    value: float | None = None


class Announcer:
    def __init__(self, config: Config, store: Store, channels: Sequence[str]) -> None:
        self._store = store
        self._routes, self._silences = Routes(config.alerts, channels), Silences(config, store)

    def fire(self, case: Case) -> None:
        silenced = self._silences.hide(case.subject, case.regions, case.now_us)
        told = [] if silenced else self._routes.audience(case.regions, case.manner.severity)
        text = self._post(case, "firing", told)
        self._record(case, "firing", text)
        state = {"since_us": case.now_us, "title": text.title, "told": told, "told_us": case.now_us}
        self._keep(case, state, silenced)

    def resolve(self, case: Case, state: State) -> None:
        """Those who heard of the firing hear of its end, even in a silence, and nobody else does."""
        told = [key for key in self._routes.keys if key in state["told"]]
        self._record(case, "resolved", self._post(case, "resolved", told, state["since_us"]))
        self._store.facts.remove(("firing", *case.subject))

    def attend(self, case: Case, state: State, is_clearing: bool) -> None:
        """Of an alert that goes on firing: send a reminder that is due, or say that its silence is over."""
        silenced = self._silences.hide(case.subject, case.regions, case.now_us)
        # A clock that was set back must not put off the reminders by as much.
        told, told_us = state["told"], min(state["told_us"], case.now_us)
        is_due = 0 < case.manner.remind_every_us <= case.now_us - told_us
        if not silenced and (is_due or state["silenced"]):
            audience = self._routes.audience(case.regions, case.manner.severity)
            remarks = [phrases.CLEARING] * is_clearing + [phrases.SILENCE_ENDED] * state["silenced"]
            new = [key for key in audience if key not in told]
            self._post(case, "firing", new, state["since_us"], remarks)
            self._post(case, "reminder", [key for key in audience if key in told], state["since_us"], remarks)
            told, told_us = [*told, *new], case.now_us
        self._keep(case, state | {"told": told, "told_us": told_us}, silenced)

    def hand_over(self, subject: Subject, state: State) -> State:
        """An address that replaces one that was told, as with a new password, counts as told."""
        keys, known = self._routes.keys, self._store.facts.get(("channels",)) or []
        heirs = [
            key for key in self._routes.audience(state["regions"], state["severity"]) if key not in known
        ]
        if heirs and not set(state["told"]) <= set(keys):
            state = state | {"told": [key for key in keys if key in state["told"] or key in heirs]}
            self._store.facts.put(("firing", *subject), state)
        return state

    def _keep(self, case: Case, state: State, silenced: bool) -> None:
        present = {"regions": list(case.regions), "severity": case.manner.severity, "silenced": silenced}
        self._store.facts.put(("firing", *case.subject), state | present)

    def _post(
        self,
        case: Case,
        state: str,
        keys: Sequence[str],
        since_us: int | None = None,
        remarks: Sequence[phrases.Phrase] = (),
    ) -> messages.Text:
        """Returns the English text."""

        @cache
        def text_in(language: Language) -> messages.Text:
            what, *details = case.describe(language)
            hold = phrases.duration(case.manner.clear_hold_us, language)
            lines = [what, *(remark(language, hold=hold) for remark in remarks), *details]
            if since_us is not None:
                ago = phrases.duration(case.now_us - since_us, language)
                lines.append(phrases.SINCE(language, time=phrases.moment(since_us, language), ago=ago))
            _, name, rule = case.subject
            return messages.compose(name, rule, state, case.manner.severity, lines, language)

        topic = Topic(case.subject, tuple(case.regions), case.manner.severity, state == "reminder")
        for key in keys:
            title, body = text_in(self._routes.language(key))
            self._store.outbox.post([key], case.now_us, title, body, state != "resolved", topic)
        return text_in("en")

    def _record(self, case: Case, state: str, text: messages.Text) -> None:
        kind, name, rule = case.subject
        fields = {
            "rule": rule,
            "state": state,
            "value": case.value,
            "feed": name if kind == "feed" else None,
            "title": text.title,
            "message": text.body,
            "severity": case.manner.severity,
        }
        known = {name: value for name, value in fields.items() if value is not None}
        results = self._store.results
        for region in case.regions:
            earlier = results.count(region, ALERTS.name, Span(case.now_us, case.now_us + 1))
            results.put(region, ALERTS.name, [Row(case.now_us, known, f"{earlier:04d}")])
        if self._store.mode == "live":
            level = logging.WARNING if state == "firing" else logging.INFO
            log.log(level, "%s. %s", text.title, text.body.split("\n")[0])
