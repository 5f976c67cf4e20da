"""Notification addresses, and sending one message to one of them through Apprise."""

import logging
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import SecretStr

from monitor.config.alerts import AddressSettings
from monitor.config.secrets import MASK, address_secrets, looks_like_host, mask
from monitor.errors import InputError, MonitorError
from monitor.outputs.attachments import Attachment

if TYPE_CHECKING:
    from apprise import AppriseResult, NotifyBase

_DEADLINE_S = 60
_DISCARD = logging.NullHandler()
# Read by programs, which want the news at once and have no use for a picture.
_PLAIN_WEBHOOKS = ("json", "xml", "form")
# "Try later", as an HTTP status or an SMTP reply from 400 to 499, or a line that is cut with no answer.
_BUSY = re.compile(r"error=(408|429|50[234])|\(4[0-9]{2}, b|(?i:connection.*(closed|reset)|broken pipe)")
_UNREACHABLE = re.compile(r"\[(Errno|SSL)|timed out|timeout", re.IGNORECASE)


class DeliveryError(MonitorError):
    """A message was not accepted. The text gives the cause and holds no secret."""


class BusyError(DeliveryError):
    """The service was reached, and may take the message later."""


class RefusedError(DeliveryError):
    """The service answered no, which may be meant for this message alone."""


class Channel:
    """One address. `key` is safe to store and `label` safe to show. Made by `open_channels`."""

    def __init__(self, settings: AddressSettings, service: "NotifyBase") -> None:
        address, self.key = settings.get_secret_value(), settings.key
        wants_plot = service.protocol not in _PLAIN_WEBHOOKS if settings.plot is None else settings.plot
        self.takes_plot = wants_plot and bool(service.attachment_support)
        self.label = _label(address, service)
        self._service = service
        self._secrets = dict.fromkeys(address_secrets(address), MASK)

    def send(
        self, title: str, body: str, firing: bool, severity: str = "warning", plot: Attachment | None = None
    ) -> None:
        from apprise import Apprise, NotifyFormat, NotifyType
        from apprise.attachment.memory import AttachMemory

        kinds = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}
        result = Apprise(self._service).notify(
            body=body,
            title=" ".join(title.split()),
            notify_type=kinds[severity] if firing else NotifyType.SUCCESS,
            attach=AttachMemory(plot.png, plot.name, "image/png") if plot else None,  # type: ignore[no-untyped-call]
            # Declared as text, it is escaped for services that take HTML.
            body_format=NotifyFormat.TEXT,
            timeout=_DEADLINE_S,
            log_level=logging.DEBUG,
        )
        if not result:
            cause = _cause(result)
            kind = (
                BusyError
                if _BUSY.search(cause)
                else DeliveryError
                if _UNREACHABLE.search(cause)
                else RefusedError
            )
            raise kind(f"{self.label}: {mask(cause, self._secrets)}")


def open_channels(addresses: Sequence[AddressSettings | SecretStr]) -> list[Channel]:
    """One channel for each distinct address. Nothing is sent."""
    if not addresses:
        return []
    from apprise import Apprise

    _keep_apprise_logs_private()
    channels = {}
    for index, entry in enumerate(addresses):
        settings = AddressSettings(url=entry) if isinstance(entry, SecretStr) else entry
        address = settings.get_secret_value()
        if re.search(r"[\s,]\w+://", address):
            raise InputError(f"alerts.notify[{index}]: holds several addresses; give each its own list entry")
        service = Apprise.instantiate(address)
        # Some services load with no valid recipient, and would fail only when an alert fires.
        if service is None or _lacks_recipient(service):
            raise InputError(
                f"alerts.notify[{index}]: not an address that Apprise can send to; write one like "
                "json://host:9000/path or mailtos://user:password@host?to=duty@example.org"
            )
        # `?optional=yes` would report a failed delivery as a success.
        service.optional = False
        channel = Channel(settings, service)
        if settings.plot and not channel.takes_plot:
            raise InputError(
                f"alerts.notify[{index}].plot: {channel.label} takes no attachments; remove the key"
            )
        channels[channel.key] = channel
    return list(channels.values())


def _lacks_recipient(service: "NotifyBase") -> bool:
    return service.protocol == "mailto" and not getattr(service, "targets", True)


def _keep_apprise_logs_private() -> None:
    """Apprise's records quote addresses, so they go only into the result of a call."""
    logger = logging.getLogger("apprise")
    logger.propagate = False
    logger.addHandler(_DISCARD)
    # The operating system's reason for a failed connection is logged only at this level.
    logger.setLevel(logging.DEBUG)


def _label(address: str, service: "NotifyBase") -> str:
    templates: Sequence[str] = service.templates
    takes_host = ["{host}" in template for template in templates]
    host = service.host or ""
    is_public = any(takes_host) and (all(takes_host) or looks_like_host(host))
    return f"{address.partition('://')[0].lower()}://{host if is_public else ''}"


def _cause(result: "AppriseResult") -> str:
    reasons = []
    for entry in result.logs():
        if entry.level in ("WARNING", "ERROR", "CRITICAL"):
            reasons.append(entry.message)
        elif entry.message.startswith("Socket Exception"):
            reasons.append(_socket_reason(entry.message.removeprefix("Socket Exception:")))
    cause = " ".join("; ".join(reason.rstrip(".") for reason in dict.fromkeys(reasons) if reason).split())
    return cause or f"not delivered ({result.status.name.lower()})"


def _socket_reason(message: str) -> str:
    if reason := re.search(r"\[(?:Errno|SSL)[^]]*\][^\"')]*|timed out", message):
        return reason[0]
    # An HTTP library quotes the whole request, in which a service may have re-encoded its token.
    return "" if "url" in message.lower() or "://" in message else message
