"""Rules over result series, their states, and the wording of a message."""

from monitor.alerts.announcer import ALERTS
from monitor.alerts.engine import Alerts
from monitor.alerts.rules import rules_of
from monitor.alerts.wording import DISCLAIMER

__all__ = ["ALERTS", "DISCLAIMER", "Alerts", "rules_of"]
