import os
import threading

import pytest
from playwright.sync_api import expect

import signature as sg
from signature.editor._home import Home
from signature.editor._server import Server
from signature.editor._session import Session
from signature.editor._sheet import Sheet
from tests.editor.browser import CHROMIUM, chromium, page_on

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with chromium() as opened:
        yield opened


@pytest.fixture
def serve(tmp_path):
    """The real server, on a thread of this process, so that a test need not wait for the imports."""
    running = []

    def serve(text, margins=None):
        (path := tmp_path / "m.csv").write_text(text)
        sheet = Sheet.of(sg.read_spec(path))
        server = Server(Session(sheet, Home(path, sheet), margins))
        running.append((server, threading.Thread(target=server.run)))
        running[-1][1].start()
        return server

    yield serve
    for server, thread in running:
        server.stop()
        thread.join()


@pytest.fixture
def visit(browser):
    pages = []

    def visit(server):
        pages.append(page := page_on(browser, server.address))
        page.wait_for_selector(".sg-editor[data-status]:not([data-status=checking])")
        return page

    yield visit
    for page in pages:
        page.close()
    assert not [error for page in pages for error in page.errors]
