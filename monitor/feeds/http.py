"""HTTP for feeds."""

from typing import Annotated

from pydantic import Field

from monitor.feeds.settings import DelayUs, DurationUs, FeedSettings
from monitor.times import MINUTE_US

Url = Annotated[str, Field(pattern="^https?://")]


class HttpSettings(FeedSettings):
    timeout_us: DurationUs = Field(MINUTE_US, alias="timeout")
    pause_us: DelayUs | None = Field(None, alias="pause")
