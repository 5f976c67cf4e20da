"""Small named states as JSON: feeds' cursors, alerts' states, the health of each part."""

import hashlib
import json
from typing import Any

from monitor.store.database import Database


def digest(*settings: object) -> str:
    """Tells whether settings have changed, without storing them or their secrets."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True, default=str).encode()).hexdigest()[:16]


class Facts:
    """A fact's name is a tuple such as ("feed", "jma"), whose first item says what kind it is."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, name: tuple[str, ...]) -> Any:
        text = self._database.value("SELECT value FROM facts WHERE name = ?", "\t".join(name))
        return None if text is None else json.loads(text)

    def put(self, name: tuple[str, ...], value: object) -> None:
        self._database.execute(
            "INSERT INTO facts VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            "\t".join(name),
            json.dumps(value),
        )

    def remove(self, name: tuple[str, ...]) -> None:
        self._database.execute("DELETE FROM facts WHERE name = ?", "\t".join(name))

    def of_kind(self, kind: str) -> dict[tuple[str, ...], Any]:
        """By the rest of their names."""
        rows = self._database.execute(
            "SELECT * FROM facts WHERE name > ? AND name < ?", kind + "\t", kind + "\n"
        )
        return {tuple(name.split("\t")[1:]): json.loads(value) for name, value in rows}
