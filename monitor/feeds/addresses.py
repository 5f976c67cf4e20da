"""Web addresses: checking them, and naming them without their secrets."""

import ipaddress
import re
from typing import Annotated
from urllib.parse import quote, quote_plus

import httpx
from pydantic import AfterValidator

# Shorter values are magnitudes and the like, and hiding them would garble a message.
_SHORTEST_SECRET = 6


def _web_address(text: str) -> str:
    try:
        url = httpx.URL(text.strip())
        usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable:
        raise ValueError("is not a web address; write one like https://example.org/path")
    return text.strip()


Url = Annotated[str, AfterValidator(_web_address)]


def below(base: str, path: str) -> httpx.URL:
    """The address of `path` under `base`, which keeps its login and query."""
    url = httpx.URL(base)
    return url.copy_with(path=f"{url.path.rstrip('/')}/{path}")


def shown(url: httpx.URL) -> str:
    """The address without login and query, for messages."""
    return f"{url.scheme}://{url.netloc.decode()}{url.path}"


def without_secrets(text: str, url: httpx.URL) -> str:
    """`text` fit for a log, although servers quote the request in their errors."""
    values = [value for _, value in url.params.multi_items() if len(value) >= _SHORTEST_SECRET]
    for secret in sorted(filter(None, [url.password, *values]), key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            text = text.replace(spelling, "***")
    return text


def is_loopback(url: httpx.URL) -> bool:
    try:
        return ipaddress.ip_address(url.host).is_loopback
    except ValueError:
        return url.host == "localhost"


def fdsn_query_url(address: str, service: str) -> httpx.URL:
    """From the address of the host, of the service or of its query method."""
    url = httpx.URL(address)
    path = url.path.rstrip("/")
    if not path.endswith("/query"):
        path = re.sub(rf"/fdsnws(/{service}(/1)?)?$", "", path) + f"/fdsnws/{service}/1/query"
    return url.copy_with(path=path)
