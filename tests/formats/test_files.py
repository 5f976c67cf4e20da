import gzip
import io
import zipfile

import pytest

from monitor.errors import InputError
from monitor.formats import decode_text, files, read_file
from tests.formats.reading import read, refusal, rows

JANUARY = b"time,mag\n2024-01-01T00:00Z,1\n"
FEBRUARY = b"time,mag\n2024-02-01 00:00,2\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_the_members_of_a_zip_are_one_catalog():
    data = gzip.compress(
        zipped({"b": gzip.compress(FEBRUARY), "a": JANUARY, "__MACOSX/._a": b"\0", "c/": b""})
    )
    assert [row[4] for row in rows(data)] == [1, 2]
    assert read(data).notes[0].startswith("b: took 1 time")


def test_a_bad_member_is_named():
    assert "sample:b, line 2" in refusal(zipped({"a": JANUARY, "b": FEBRUARY.replace(b",2\n", b",x\n")}))


@pytest.mark.parametrize("packed", [gzip.compress(JANUARY), zipped({"a": JANUARY})], ids=["gzip", "zip"])
def test_an_archive_cut_anywhere_is_refused(packed):
    for length in range(4, len(packed)):
        assert "cut short" in refusal(packed[:length])


def test_limits_hold_for_what_is_unpacked(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    monkeypatch.setattr(files, "MAX_ZIP_MEMBERS", 3)
    padded = JANUARY + b"\n" * 6_000
    assert len(rows(gzip.compress(padded))) == 1
    assert "too large" in refusal(gzip.compress(padded * 2))
    assert "too large" in refusal(zipped({"a": padded, "b": padded}))
    assert "too large" in refusal(zipped({"a": gzip.compress(padded), "b": gzip.compress(padded)}))
    assert "more than 3 files" in refusal(zipped(dict.fromkeys("abcd", JANUARY)))
    assert "more than 3 times" in refusal(gzip.compress(gzip.compress(gzip.compress(gzip.compress(JANUARY)))))


def test_what_is_not_text_is_named():
    assert "save the sheet as CSV" in refusal(zipped({"[Content_Types].xml": b"<Types/>"}))
    assert "no file in it" in refusal(zipped({}))
    assert "not text" in refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))


def test_reading_a_file(tmp_path, monkeypatch):
    path = tmp_path / "events.csv"
    with pytest.raises(InputError, match=r"events\.csv does not exist"):
        read_file(path)
    with pytest.raises(InputError, match="is a folder"):
        read_file(tmp_path)
    path.write_bytes(JANUARY)
    assert read_file(path) == JANUARY
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="too large"):
        read_file(path)


def test_an_unreadable_file(tmp_path, monkeypatch):
    def deny(*_):
        raise PermissionError

    (tmp_path / "a").touch()
    monkeypatch.setattr(type(tmp_path), "open", deny)  # file modes do not bind root
    with pytest.raises(InputError, match="permission denied"):
        read_file(tmp_path / "a")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp932"])
@pytest.mark.parametrize("text", ["name: 房総半島沖 ①\n", "lat\n34°58.0′N\n"])
def test_encodings_are_recognised(text, encoding):
    assert decode_text(text.encode(encoding), "a") == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Peña", "cp1252"), ("L’Aquila", "cp1252"), ("34°58N", "cp1252"), ("房総半島沖", "euc_jp")],
)
def test_another_code_page_is_not_taken_for_shift_jis(text, encoding):
    data = f"place\n{text}\n".encode(encoding)
    with pytest.raises(InputError, match=r"a, line 2: byte 0x.*--encoding"):
        decode_text(data, "a")
    assert decode_text(data, "a", encoding) == f"place\n{text}\n"


def test_utf8_that_was_cut_is_refused():
    with pytest.raises(InputError, match="line 2"):
        decode_text("place\n千葉県東方沖".encode()[:-1], "a")


def test_a_mark_or_declaration_settles_the_encoding():
    assert decode_text("é".encode("utf-8-sig"), "a", "cp1252") == "é"
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>'
    assert decode_text(xml.encode("latin-1"), "a") == decode_text(xml.encode(), "a") == xml
    with pytest.raises(InputError, match="'hex' is not a text encoding"):
        decode_text(b"41", "a", "hex")
