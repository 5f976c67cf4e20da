"""Which channel hears of which alert, and in which language."""

from collections.abc import Sequence

from monitor.config.alerts import AlertSettings, Language, RouteSettings


class Routes:
    def __init__(self, settings: AlertSettings, keys: Sequence[str]) -> None:
        self.keys, self._language = list(keys), settings.language
        # An address that is listed twice has both routes, and a key without an address takes everything.
        self._routes: dict[str, Sequence[RouteSettings]] = {
            key: [address for address in settings.notify if address.key == key] or [RouteSettings()]
            for key in keys
        }

    def audience(self, regions: Sequence[str], severity: str) -> list[str]:
        return [
            key for key in self.keys if any(route.takes(regions, severity) for route in self._routes[key])
        ]

    def language(self, key: str) -> Language:
        return self._routes[key][0].language or self._language
