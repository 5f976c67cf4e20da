"""The system's Chromium, driven by Playwright."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, expect, sync_playwright

from tests.support.needs import missing

expect.set_options(timeout=30_000)


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := shutil.which("chromium")):
        missing("chromium is not installed")
    # The browser is outside the suite's own guard against reaching the network.
    offline = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=offline) as browser,
    ):
        yield browser


@contextmanager
def tab(browser: Browser, **options) -> Iterator[Page]:
    """Fails on a script error, a malformed drawing, or anything that the security policy blocks."""
    errors = []
    with browser.new_context(**{"timezone_id": "Asia/Tokyo", **options}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda message: errors.append(message.text))
        yield page
    assert [error for error in errors if not error.startswith("Failed to load resource")] == []
