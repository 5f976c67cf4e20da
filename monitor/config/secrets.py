"""Finds the secrets of a configuration, and masks them in text."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import quote, quote_plus, unquote

from monitor.config.schema import Config

MASK = "***"

_SECRET_KEY = re.compile(r"key|token|secret|pass|pwd|auth|sig", re.IGNORECASE)
_HOST = re.compile(r"localhost|\d+(\.\d+){3}|\[[0-9a-f:]+\]|([a-z0-9-]+\.)+[a-z]{2,12}")
# Anything shorter may be an ordinary word or part of a number.
_TOKEN_LENGTH = 8


def redact(text: str, config: Config) -> str:
    """`text` with each secret as `***`, or as `${NAME}` if it came from the environment."""
    secrets = dict.fromkeys(_secrets(config), MASK)
    return mask(text, secrets | as_references(config._environment))


def as_references(environment: Mapping[str, str]) -> dict[str, str]:
    return {value: f"${{{name}}}" for name, value in environment.items()}


def mask(text: str, stand_ins: Mapping[str, str]) -> str:
    """Replace each secret by its stand-in, also where a URL or a repr has escaped it."""
    spelt = {form: stand_in for secret, stand_in in stand_ins.items() for form in _spellings(secret)}
    present = sorted((form for form in spelt if form in text), key=len, reverse=True)
    if not present:
        return text
    return re.sub("|".join(map(_pattern, present)), lambda found: spelt[found[0]], text)


def looks_like_host(name: str) -> bool:
    """Many services put a token where an address has its host."""
    return _HOST.fullmatch(name) is not None


def address_secrets(address: str) -> Iterator[str]:
    """A notification address, and each part of it that could be a token."""
    yield address
    yield from _url_secrets(address)
    rest = address.partition("://")[2]
    if path := re.search(r"/[^?#]{2,}", rest):
        yield path[0]
    for part in re.split(r"[/:@?&=#,]", rest):
        if len(part) >= _TOKEN_LENGTH and not looks_like_host(part):
            yield part


def _secrets(config: Config) -> Iterator[str]:
    for address in config.alerts.notify:
        yield from address_secrets(address.get_secret_value())
    if heartbeat := config.alerts.heartbeat:
        yield from address_secrets(heartbeat.url.get_secret_value())
    if influx := config.influxdb:
        yield from (secret.get_secret_value() for secret in (influx.password, influx.token) if secret)
    for feed in config.feeds.values():
        for _, setting in feed:
            if isinstance(setting, dict):
                yield from (str(value) for key, value in setting.items() if _SECRET_KEY.search(key))
            elif "://" in str(setting):
                yield from _url_secrets(str(setting))
    for region in config.regions.values():
        for service in (region.stress_drop, region.mechanisms.waveforms if region.mechanisms else None):
            yield from _url_secrets(service.url) if service else ()
    for value in config._environment.values():
        if "://" in value:
            yield from address_secrets(value)


def _url_secrets(url: str) -> Iterator[str]:
    # Not urlsplit: a password with a bare / or # must be found too.
    if login := re.search(r"://([^/:@?]*)(?::(?!\d+[/?])(.*))?@", url):
        yield login[2] or login[1]
    yield from (value for key, value in re.findall(r"[?&]([^=&]+)=([^&#]+)", url) if _SECRET_KEY.search(key))


def _spellings(secret: str) -> set[str]:
    forms = set()
    for plain in (secret, secret.strip().rstrip("/"), unquote(secret)):
        raw = plain.encode(errors="replace")
        forms |= {plain, repr(plain)[1:-1], quote(raw), quote(raw, safe=""), quote_plus(raw)}
        forms.add(quote(raw, safe="!$&'()*+,%"))
    return {form for form in forms if form.strip()}


def _pattern(form: str) -> str:
    if len(form) >= _TOKEN_LENGTH:
        return re.escape(form)
    start = r"(?<![A-Za-z0-9])(?<!\d\.)" if form[0].isalnum() else ""
    return rf"{start}{re.escape(form)}(?![A-Za-z0-9]|\.\d)"
