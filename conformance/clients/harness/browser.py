"""Headless Chromium, which records every error of the pages that it shows."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from playwright.sync_api import BrowserContext, ConsoleMessage, Page, expect, sync_playwright

from harness.network import Host
from harness.waiting import PATIENCE_S

_PAGE = "http://127.0.0.1:8080/"


class Browser:
    def __init__(self, context: BrowserContext) -> None:
        self.errors: list[str] = []
        self._expected: list[tuple[str, str]] = []
        self._context = context
        context.set_default_timeout(PATIENCE_S * 1000)
        context.on("console", self._note)
        context.on("weberror", lambda failure: self.errors.append(str(failure.error)))

    def open(self, view: str = "scale", address: str = _PAGE) -> Page:
        """Opens a view in a new tab, and waits until it has heard from the node."""
        page = self._context.new_page()
        page.goto(f"{address}#{view}")
        expect(page.locator("#identity")).not_to_be_empty()
        return page

    def expect_error(self, resource: str, text: str) -> None:
        """Chromium itself logs each failed request, also one that a test provokes."""
        self._expected.append((f"/api/v1/{resource}", text))

    def _note(self, message: ConsoleMessage) -> None:
        url = message.location["url"]
        expected = any(path in url and text in message.text for path, text in self._expected)
        if message.type == "error" and not expected:
            self.errors.append(f"{url}: {message.text}")


@contextmanager
def launch(host: Host) -> Iterator[Browser]:
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if program is None:
        raise RuntimeError("Chromium is missing; install it, or name it in CHROMIUM")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with ExitStack() as stack:
        with host.entered():
            playwright = stack.enter_context(sync_playwright())
        chromium = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        stack.enter_context(closing(chromium))
        yield Browser(chromium.new_context())
