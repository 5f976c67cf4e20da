"""The read-only status page, its JSON, /healthz and /metrics. docs/page.md describes them."""

from monitor.web.server import serving

__all__ = ["serving"]
