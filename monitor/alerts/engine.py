"""Deciding when an alert fires and resolves. Its state, record and messages are committed together."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from monitor.alerts import messages, phrases
from monitor.alerts.announcer import Announcer, Case, State, Subject
from monitor.alerts.readings import Reading, feed_of, is_covered, read
from monitor.alerts.rules import Manner, Rule, rules_of, stale_manner
from monitor.analyses import Region
from monitor.config import Config
from monitor.config.alerts import Language
from monitor.records import Span
from monitor.records.rule_names import STALE_FEED
from monitor.store import Store
from monitor.times import LATEST_US, SECOND_US

# A fact of this kind shows the heartbeat that a feed's regions are still being judged.
JUDGED = "judged"
_JUDGED_EVERY_US = 30 * SECOND_US


class Alerts:
    def __init__(self, config: Config, store: Store, channels: Sequence[str]) -> None:
        self._config, self._store = config, store
        self._announcer = Announcer(config, store, channels)
        self._rules_of = cache(partial(rules_of, config))
        self._stale_manner = cache(partial(stale_manner, config))

    def firing(self) -> dict[Subject, State]:
        """By ("region", name, rule) or ("feed", name, "stale-feed")."""
        return self._store.facts.of_kind("firing")

    def pending(self) -> dict[Subject, State]:
        """The alerts that will fire, or resolve, once their hold time is over."""
        return self._store.facts.of_kind("pending")

    def timers(self) -> Iterator[tuple[Subject, int]]:
        """When a hold time ends or a reminder is due, if nothing changes."""
        firing = self.firing()
        for subject, pending in self.pending().items():
            manner = self._manner(subject)
            yield (
                subject,
                pending["since_us"] + (manner.clear_hold_us if subject in firing else manner.hold_us),
            )
        for subject, state in firing.items():
            if every_us := self._manner(subject).remind_every_us:
                yield subject, state["told_us"] + every_us

    def _manner(self, subject: Subject) -> Manner:
        kind, name, rule = subject
        if rule == STALE_FEED:
            return self._stale_manner(name if kind == "region" else None)
        return next(other.manner for other in self._rules_of(name) if other.name == rule)

    def judge_region(self, region: Region, rules: Sequence[Rule], now_us: int) -> None:
        """`rules` are those whose values can be trusted now. The region's others stay as they are."""
        with self._store.transaction():
            for rule in () if region.is_behind() else rules:
                self._judge(region, rule, now_us, is_sound=True)
            names = {rule.name for rule in rules}
            for rule in self._rules_of(region.name):
                if rule.name not in names:
                    self._judge(region, rule, now_us, is_sound=False)

    def _judge(self, region: Region, rule: Rule, now_us: int, is_sound: bool) -> None:
        subject = ("region", region.name, rule.name)
        state = self._store.facts.get(("firing", *subject))
        reading = read(region, rule, state is not None, now_us) if is_sound else None
        value = float(reading.row.fields[rule.field]) if reading and reading.row else None
        describe = partial(messages.about_rule, region, rule, reading, now_us)
        case = Case(subject, [region.name], rule.manner, now_us, describe, value)
        if reading and state and not reading.holds and rule.manner.clear_hold_us:
            self._hold_to_clear(case, state, region, feed_of(region, rule), reading)
        else:
            self._advance(case, state, reading.holds if reading else state is not None)

    def _hold_to_clear(self, case: Case, state: State, region: Region, feed: str, reading: Reading) -> None:
        """Unknown is not quiet: the data too must span the hold time, and an outage starts it again."""
        name, facts, until_us = ("pending", *case.subject), self._store.facts, reading.until_us
        if region.is_stale(feed, case.now_us):
            self._advance(case, state, holds=True)
            return
        pending = facts.get(name) or {}
        from_us = pending.get("until_us", LATEST_US)
        if from_us > until_us or not is_covered(region, feed, Span(from_us, until_us)):
            pending = {"since_us": case.now_us, "until_us": until_us}
        facts.put(name, pending)
        self._advance(case, state, False, until_us - pending["until_us"] >= case.manner.clear_hold_us)

    def _advance(self, case: Case, state: State | None, holds: bool, may_change: bool = True) -> None:
        name, facts = ("pending", *case.subject), self._store.facts
        pending, differs = facts.get(name), holds != (state is not None)
        # A clock that was set back must not lengthen the hold by as much.
        since_us = min(pending["since_us"], case.now_us) if pending else case.now_us
        hold_us = case.manner.hold_us if holds else case.manner.clear_hold_us
        changes = differs and may_change and case.now_us - since_us >= hold_us
        if differs and not changes:
            facts.put(name, (pending or {}) | {"since_us": since_us})
        elif pending:
            facts.remove(name)
        if state is None:
            if changes:
                self._announcer.fire(case)
        elif changes:
            self._announcer.resolve(case, state)
        else:
            self._announcer.attend(case, state, is_clearing=differs)

    def judge_feed(
        self, feed: str, regions: Sequence[str], is_stale: bool, cause: Callable[[], str], now_us: int
    ) -> None:
        def describe(language: Language) -> list[str]:
            until_us = self._store.inputs.covered_until_us(feed)
            return messages.about_feed(feed, regions, is_stale, until_us, cause(), now_us, language)

        subject, facts = ("feed", feed, STALE_FEED), self._store.facts
        with self._store.transaction():
            case = Case(subject, regions, self._manner(subject), now_us, describe)
            self._advance(case, facts.get(("firing", *subject)), is_stale)
            if self._config.alerts.heartbeat:
                facts.put((JUDGED, feed), now_us // _JUDGED_EVERY_US)

    def judge_stall(self, region: str, cause: str, now_us: int) -> None:
        """An analysis that keeps failing leaves a region as blind as a dead feed does."""
        subject = ("region", region, STALE_FEED)
        describe = partial(messages.about_stall, region, cause, now_us)
        with self._store.transaction():
            case = Case(subject, [region], self._manner(subject), now_us, describe)
            self._advance(case, self._store.facts.get(("firing", *subject)), bool(cause))

    def retire(self, is_configured: Callable[[Subject], bool], now_us: int) -> None:
        """Resolve the alerts whose rule, region or feed has left the configuration."""
        with self._store.transaction():
            for subject in self.pending():
                if not is_configured(subject):
                    self._store.facts.remove(("pending", *subject))
            for subject, old in self.firing().items():
                state = self._announcer.hand_over(subject, old)
                if not is_configured(subject):
                    manner = Manner(state["severity"])
                    case = Case(subject, state["regions"], manner, now_us, _retired)
                    self._announcer.resolve(case, state)


def _retired(language: Language) -> list[str]:
    return [phrases.RETIRED(language)]
