"""Short ways to read a sample and look at the result."""

import pytest

from monitor.errors import InputError
from monitor.formats import TableOptions, read_catalog
from monitor.times import format_time


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_catalog(data, "sample", TableOptions(**options))


def plain(catalog):
    """Events as tuples, with the time written out and None for NaN."""
    return [
        (format_time(event[0]), *(None if cell != cell else cell for cell in event[1:])) for event in catalog
    ]


def rows(content, **options):
    return plain(read(content, **options).records)


def notes(content, **options):
    return " | ".join(read(content, **options).notes)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    assert str(caught.value).startswith("sample")
    return str(caught.value)
