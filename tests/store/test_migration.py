import json
import sqlite3
from contextlib import closing

from monitor.store import Store, schema


def test_alerts_and_messages_of_schema_1_carry_over(tmp_path):
    path, old = tmp_path / "live.sqlite", {"since_us": 5, "regions": ["房総"], "title": "t"}
    with closing(sqlite3.connect(path)) as first, first:
        first.executescript(
            f"{schema.STEPS[0]}; PRAGMA application_id = {schema.APPLICATION_ID}; PRAGMA user_version = 1"
        )
        facts = {"firing\tregion\t房総\tswarm": json.dumps(old), "channels": '["key"]'}
        first.executemany("INSERT INTO facts VALUES (?, ?)", facts.items())
        first.execute("INSERT INTO messages VALUES (NULL, 'key', 5, 't', 'b', 1, NULL)")
    with Store(path, "live") as store:
        added = {"severity": "warning", "silenced": False, "told": ["key"], "told_us": 5}
        assert store.facts.of_kind("firing") == {("region", "房総", "swarm"): old | added}
        [message] = store.outbox.waiting("key")
        assert (message.title, message.topic.severity, message.refusals) == ("t", "warning", 0)
