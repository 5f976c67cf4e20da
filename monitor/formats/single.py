"""The text of an input that has to be one file."""

from monitor.errors import InputError
from monitor.formats.documents import refuse_entities
from monitor.formats.files import unpack
from monitor.formats.reading import TableOptions, quoted
from monitor.formats.text import decode_text

START_CHARACTERS = 4096  # enough to tell a format by


def single_text(data: bytes, source: str, options: TableOptions) -> str:
    files = unpack(data, source)
    if len(files) > 1:
        raise InputError(f"{source} holds {len(files)} files; unpack it and give one of them")
    return decode_text(files[0][1], source, options.encoding)


def refuse_markup(text: str, source: str, wanted: str) -> None:
    start = text[:START_CHARACTERS].lstrip()
    if start.startswith(("<", "{")):
        refuse_entities(text, source)
        raise InputError(
            f"{source} is a web page, JSON or another kind of XML; it begins {quoted(start)}. "
            f"Check the address, or give {wanted}"
        )
