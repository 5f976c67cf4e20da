import gzip
import re
import tracemalloc

import numpy as np
import pytest

from monitor.feeds import FeedError
from monitor.records import Span
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from tests.support.b916 import END_US, START_US
from tests.support.feed_server import FeedServer
from tests.support.feed_store import FeedStore
from tests.support.waveforms import encode, gauge_counts

HALF_HOUR_US = 30 * MINUTE_US


def watch(path, channels, **keys):
    return FeedStore({"kind": "miniseed", "path": path, "channels": channels, **keys})


def test_b916_from_a_file_and_from_the_web(b916):
    with FeedServer() as server:
        server.files["/b916"] = b916.path.read_bytes()
        for source in ({"path": b916.path}, {"url": f"{server.url}/b916"}):
            store = b916.watch("miniseed", **source)
            store.poll(START_US + DAY_US)
            assert max(store.samples) == START_US + DAY_US
            store.poll(END_US)
            b916.assert_reproduced(store)


def test_the_nominal_calibration_inverts_the_published_orientation_of_b916(b916, shared_data):
    text = gzip.decompress((shared_data / "strain/b916_metadata.xml.gz").read_bytes()).decode()
    orientation = np.array(re.findall(r"<o\d\d>([^<]+)<", text)[:12], float).reshape(4, 3)
    areal = np.linalg.lstsq(orientation * [1.5, 3, 3], b916.nanostrain)[0][0]
    store = b916.watch("miniseed", path=b916.path, gauges={})
    store.poll(END_US)
    np.testing.assert_allclose(list(store.samples.values()), areal * 2 / 3, atol=0.02)
    assert store.feed.settings.output_unit == "nanostrain"
    assert "Nominal calibration" in store.notes[1]


def test_a_configured_matrix_reference_gap_and_order_are_used(b916):
    matrix = [[0.1, 0.2, 0.3, 0.4], [1, 1, 1, 1], [2, 2, 2, 2]]
    second_counts = [48165225, 54512580, 52048430, 55011145]
    gauges = {"calibration": matrix, "output": "areal", "gap_m": 2e-4, "reference_counts": second_counts}
    store = b916.watch(
        "miniseed", path=b916.path, gauges=gauges, channels=[f"PB.B916.T0.RS{n}" for n in "4321"]
    )
    store.poll(END_US)
    expected = 2 * np.array(matrix[0][::-1]) @ b916.nanostrain
    np.testing.assert_allclose(list(store.samples.values()), expected - expected[1], atol=1e-6)
    assert "as configured: areal row 0.1, 0.2, 0.3, 0.4" in store.notes[1]


def test_the_zero_survives_a_restart_after_the_first_file_has_gone(b916, tmp_path):
    (tmp_path / "old").write_bytes(b"".join(record.data for record in b916.records[:12]))
    store = b916.watch("miniseed", path=tmp_path)
    store.poll(END_US)
    (tmp_path / "old").unlink()
    (tmp_path / "new").write_bytes(b"".join(record.data for record in b916.records[4:]))
    store.restart()
    store.poll(END_US)
    b916.assert_reproduced(store)


def test_new_settings_never_continue_a_record_with_another_zero(b916, tmp_path):
    (tmp_path / "a").write_bytes(b916.path.read_bytes())
    store = b916.watch("miniseed", path=tmp_path)
    store.poll(END_US)
    (tmp_path / "a").write_bytes(b"".join(record.data for record in b916.records[8:]))
    store.cursor = {}
    store.restart()
    store.poll(END_US)
    assert min(store.samples) > START_US
    assert store.samples[min(store.samples)] == 0


def test_a_half_written_record_waits_and_an_unchanged_file_is_not_delivered_again(b916, tmp_path):
    data = b"".join(record.data for record in b916.records)
    (tmp_path / "README").write_text("Station B916, logger 2.\n")
    store = b916.watch("miniseed", path=tmp_path)
    for size in (0, 3, 300, 5000, len(data) - 1):
        (tmp_path / "day").write_bytes(data[:size])
        store.poll(END_US)
        assert END_US not in store.samples
        assert not any("damaged" in note for note in store.notes)
    (tmp_path / "day").write_bytes(data)
    store.poll(END_US)
    b916.assert_reproduced(store)
    assert "README is not miniSEED" in store.notes[-1]
    store.poll(END_US + HOUR_US)
    assert [batch.records for batch in store.batches if batch.records] == []


@pytest.mark.parametrize("damage", ["flipped", "cut off", "header"])
def test_a_damaged_record_is_a_gap_and_never_a_wrong_value(b916, tmp_path, damage):
    records, hit = [record.data for record in b916.records], b916.records[9]
    records[9] = {
        "flipped": hit.data[:203] + bytes([hit.data[203] ^ 4]) + hit.data[204:],
        "cut off": hit.data[:300],
        "header": b"?" * 20 + hit.data[20:],
    }[damage]
    (tmp_path / "a").write_bytes(b"".join(records))
    store = b916.watch("miniseed", path=tmp_path / "a")
    store.poll(END_US)
    published = zip(b916.times_us, b916.nanostrain[0], strict=True)
    sound = {at: value for at, value in published if not hit.start_us <= at <= hit.last_us}
    assert store.samples == pytest.approx(sound, abs=1e-6)
    assert "1 damaged record" in store.notes[-1]


@pytest.mark.parametrize(
    "options", [{}, {"byteorder": "<", "reclen": 4096}, {"encoding": "INT32", "reclen": 256}]
)
def test_pressure_is_scaled_and_999999_withdraws_a_value(tmp_path, options):
    store = watch(tmp_path / "*.ms", "PB.A.TS.RDO", scale=0.001, unit="hPa")
    for second in (850_200, 999_999):
        (tmp_path / "p.ms").write_bytes(
            encode("PB.A.TS.RDO", START_US, 1800, [850_100, second, 850_300], **options)
        )
        store.poll(END_US)
        assert len(store.coverage) == (2 if second == 999_999 else 1)
    assert store.samples == pytest.approx({START_US: 850.1, START_US + HOUR_US: 850.3})


def test_rain_adds_up_and_a_step_with_a_missing_sample_is_a_gap(tmp_path):
    (tmp_path / "r").write_bytes(
        encode("PB.A.TS.RRO", START_US + HALF_HOUR_US, 1800, [2000, 3000, 999_999, 0, 0, 0])
    )
    store = watch(tmp_path, "PB.A.TS.RRO", scale=0.0001, unit="mm", adds_up=True, step="1h")
    store.poll(END_US)
    assert store.samples == pytest.approx({START_US + HOUR_US: 0.5, START_US + 3 * HOUR_US: 0})


def test_mistakes_in_the_source_are_named(b916, tmp_path):
    with pytest.raises(FeedError, match=r"matches PB\.B916\.T0\.RS1, .*add `gauges"):
        watch(b916.path, "PB.B916.T0.RS?").poll(END_US)
    with pytest.raises(FeedError, match="no files there"):
        watch(tmp_path, "PB.B916.T0.RS1").poll(END_US)
    (tmp_path / "a.csv").write_text("time,value\n")
    with pytest.raises(FeedError, match=r"a\.csv is not miniSEED"):
        watch(tmp_path / "a.csv", "PB.B916.T0.RS1").poll(END_US)


def test_memory_does_not_grow_with_the_length_of_one_file(tmp_path):
    peaks_bytes = []
    # The first pays for the imports; the others are both longer than the blocks that are kept decoded.
    for days in (1, 15, 30):
        counts = gauge_counts(0, days * 86_400, 0)
        data = encode("XX.A..LS1", START_US + SECOND_US, 1, counts, encoding="INT32", reclen=4096)
        (tmp_path / "long").write_bytes(data)
        store = watch(tmp_path / "long", "XX.A..LS1", step="6h")
        tracemalloc.start()
        store.poll(START_US + 200 * DAY_US)
        peaks_bytes.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert store.coverage == [Span(START_US + 1, START_US + days * DAY_US + 1)]
    assert peaks_bytes[2] < 1.1 * peaks_bytes[1]
