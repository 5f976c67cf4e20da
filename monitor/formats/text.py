"""Bytes to text: the one decoder."""

import codecs
import re
from collections import Counter

from monitor.errors import InputError
from monitor.formats.reading import option

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding=[\"']([\w.-]+)")
_SAMPLE_BYTES = 4096
_SAMPLE_CHARACTERS = 100_000
_LAST_COMMON_LEAD_BYTE = 0x98  # Shift-JIS up to here holds symbols, kana and everyday kanji


def decode_text(data: bytes, source: str, encoding: str | None = None) -> str:
    """Text with `\\n` line ends. A byte-order mark outranks `encoding`; nothing is ever replaced."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data) or _declared_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        japanese = None if known else _as_shift_jis(data)
        if japanese is None:
            raise _undecodable(data, source, known, error) from None
        text = japanese
    except (LookupError, ValueError):
        raise InputError(
            f"{source}: {known!r} is not a text encoding; write one like utf-8, shift_jis or cp1252"
        ) from None
    if text.count("\0", 0, _SAMPLE_BYTES) > 16:
        raise InputError(f"{source} is not text; save it as CSV or another text format")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def line_of_long_run(text: str, mark: str, longest: int) -> int | None:
    """The first line on which more than `longest` characters go by without `mark`. Copies nothing."""
    start = 0
    while len(text) - start > longest:
        if (found := text.rfind(mark, start, start + longest + 1)) < 0:
            return text.count("\n", 0, start) + 1
        start = found + 1
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(data: bytes) -> str | None:
    declared = _XML_DECLARATION.match(data[:_SAMPLE_BYTES])
    # An editor that saves again as UTF-8 leaves the old declaration in place.
    if not declared or _is_utf8(data):
        return None
    name = declared[1].decode().lower()
    return None if name.startswith(("utf", "shift")) else name


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _as_shift_jis(data: bytes) -> str | None:
    """Most Western code pages and damaged UTF-8 decode as Shift-JIS too, so it must read as Japanese."""
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return None
    as_utf8 = _non_ascii(data.decode("utf-8", "replace"))
    if as_utf8.count("\ufffd") < len(as_utf8) / 2:
        return None
    letters = Counter(_non_ascii(text))
    if sum(letter.encode("cp932")[0] <= _LAST_COMMON_LEAD_BYTE for letter in letters) > 1:
        # Alone, half-width kana are what EUC-JP looks like; beside everyday letters they are words.
        letters = Counter(_non_ascii(re.sub("[\uff66-\uff9f]{3,}", "", text)))
    common = sum(n for letter, n in letters.items() if letter.encode("cp932")[0] <= _LAST_COMMON_LEAD_BYTE)
    outside_latin_words = re.search(r"(?<![A-Za-z])[^\0-\x7f]", text)
    return text if outside_latin_words and common > 0.6 * letters.total() else None


def _non_ascii(text: str) -> str:
    start = re.search(r"[^\0-\x7f]", text)
    return re.sub(r"[\0-\x7f]+", "", text[start.start() :][:_SAMPLE_CHARACTERS]) if start else ""


def _undecodable(data: bytes, source: str, encoding: str | None, error: UnicodeDecodeError) -> InputError:
    if b"\0\0\0" in data[:_SAMPLE_BYTES] and not encoding:
        return InputError(f"{source} is not text; save it as CSV or another text format")
    line = data.count(b"\n", 0, error.start) + 1
    return InputError(
        f"{source}, line {line}: byte 0x{data[error.start]:02X} is not {encoding or 'UTF-8 or Shift-JIS'} "
        f"text; save the file as UTF-8, or name its encoding, as in {option('encoding', 'cp1252')}"
    )
