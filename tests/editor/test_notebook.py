"""The widget in a real JupyterLab."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

CELLS = [
    "import signature as sg\neditor = sg.edit(sg.Spec.from_tau({('a', 'b'): 0.75, ('b', 'c'): 0.5}))\neditor",
    "print('now', editor.spec.tau('a', 'c'))",
]


@contextmanager
def lab(folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [
        *(
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            f"--port={port}",
            "--IdentityProvider.token=test",
        ),
        *(
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.expose_app_in_browser=True",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    homes = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | homes, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            assert any("is running at" in line for line in server.stderr)
            yield f"http://127.0.0.1:{port}/lab/tree/edit.ipynb?token=test"
        finally:
            server.terminate()
            server.communicate()


def test_what_is_typed_in_the_widget_reaches_python(browser, tmp_path):
    cells = [
        {
            "cell_type": "code",
            "id": str(k),
            "source": text,
            "metadata": {},
            "outputs": [],
            "execution_count": None,
        }
        for k, text in enumerate(CELLS)
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    (tmp_path / "edit.ipynb").write_text(json.dumps(notebook))
    with lab(tmp_path) as address:
        page = browser.new_page(viewport={"width": 1500, "height": 1100})
        page.goto(address)
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(blank := page.locator('td[data-row="2"][data-column="0"]')).to_have_text("0.25to 0.75")
        blank.click()
        page.keyboard.type("0\n")
        expect(page.locator(".sg-verdict")).to_contain_text("Impossible")
        page.get_by_label("Apply: One entry").click()
        expect(page.locator(".sg-verdict")).to_contain_text("3 entries given")
        page.screenshot(path=tmp_path / "lab.png")
        page.locator(".jp-Cell .cm-content").last.click()
        page.keyboard.press("Control+Enter")
        expect(page.get_by_text("now (0.25, 0.25)")).to_be_visible()
        page.close()
