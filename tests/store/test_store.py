import sqlite3
from contextlib import closing

import pytest

from monitor.errors import InputError
from monitor.records import ALL_TIME, Catalog
from monitor.store import Row, Store, schema
from monitor.store.checkpoints import Checkpoint
from monitor.store.store import sole_writer
from tests.support.station import quake


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store.sqlite", "replay") as store:
        yield store


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def test_the_schema_is_numbered_and_a_newer_one_refused(store):
    assert sql(store.path, "PRAGMA user_version") == [(len(schema.STEPS),)]
    sql(store.path, "PRAGMA user_version = 99")
    with pytest.raises(InputError, match="upgrade quake-monitor"):
        Store(store.path, "live")


def test_foreign_files_are_refused_and_left_alone(tmp_path):
    sql(tmp_path / "other", "CREATE TABLE notes (text)")
    (tmp_path / "text").write_text("no database " * 100)
    for name, words in (("other", "not a quake-monitor store"), ("text", "cannot open")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=words):
            Store(tmp_path / name, "live")
        assert (tmp_path / name).read_bytes() == before


def test_a_folder_has_one_writer(tmp_path):
    with (
        sole_writer(tmp_path),
        pytest.raises(InputError, match="another quake-monitor"),
        sole_writer(tmp_path),
    ):
        pass


def test_every_version_is_kept_with_the_time_it_was_known(store):
    versions = [[quake(1, 2.0)], [quake(1, 2.0)], [quake(1, 2.5)], []]
    counts = [store.inputs.put("f", Catalog.from_events(v), ALL_TIME, now) for now, v in enumerate(versions)]
    assert counts == [1, 0, 1, 1]
    assert sql(store.path, "SELECT magnitude, known_us, withdrawn_us FROM events") == [(2, 0, 2), (2.5, 2, 3)]


def test_a_failed_inner_transaction_takes_back_only_its_own_work(store):
    def fail():
        with store.transaction():
            store.results.put("r", "lost", [Row(1, {"x": 1})])
            raise KeyError

    with store.transaction():
        store.results.put("r", "kept", [Row(1, {"x": 1})])
        with pytest.raises(KeyError):
            fail()
    assert store.results.names() == [("r", "kept")]
    assert [entry.series for entry in store.outbox.unpublished()] == ["kept"]


def test_paging_loses_no_row_of_a_shared_time(store):
    rows = [Row(n // 3, {"n": n}, str(n % 3)) for n in range(10_003)]
    store.results.put("r", "s", rows)
    assert list(store.results.rows("r", "s")) == rows


def test_checkpoints_thin_out_but_stay_close_to_any_change(store):
    for time_us in range(3000):
        store.checkpoints.add("r", "a", Checkpoint(time_us, ""))
    assert sql(store.path, "SELECT count(*) FROM checkpoints")[0][0] < 50
    for age_us in (1, 10, 100, 1000):
        store.checkpoints.discard_from("r", "a", 3000 - age_us)
        assert 3000 - store.checkpoints.latest("r", "a").through_us <= 2 * age_us


def test_a_result_changed_while_it_is_sent_stays_in_the_outbox(store):
    store.results.put("r", "s", [Row(1, {"x": 1})])
    [sent] = store.outbox.unpublished()
    store.results.put("r", "s", [Row(1, {"x": 2})])
    store.outbox.mark_published(sent)
    assert len(store.outbox.unpublished()) == 1


def test_waiting_messages_follow_a_corrected_address_once(store):
    for now_us, title in enumerate(("firing", "resolved")):
        store.outbox.post(["typo", "other typo", "kept"], now_us, title, "", True)
    store.outbox.readdress(["kept", "new"], ["new"])
    waiting = {name: [m.title for m in store.outbox.waiting(name)] for name in ("typo", "kept", "new")}
    assert waiting == {"typo": [], "kept": ["firing", "resolved"], "new": ["firing", "resolved"]}
