"""The real command, and a real browser on its page."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()


@contextmanager
def started(path, *options):
    command = [sys.executable, "-m", "signature", "edit", str(path), "--no-browser", *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield SimpleNamespace(address=process.stdout.readline().strip(), process=process)
        finally:
            process.kill()


def page_on(browser, address):
    """It keeps the addresses that it asked for, and its errors."""
    page = browser.new_page(
        viewport={"width": 1360, "height": 820}, permissions=["clipboard-read", "clipboard-write"]
    )
    page.fetched, page.errors = [], []
    page.set_default_timeout(90_000)
    page.on("request", lambda request: page.fetched.append(request.url))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.goto(address)
    return page
