"""Take the README's picture of the editor. Run it from the root, as `python -m examples.screenshot`."""

import tempfile
from pathlib import Path

from tests.editor.browser import chromium, page_on, started

here = Path(__file__).resolve().parent
with tempfile.TemporaryDirectory() as folder, chromium() as browser:
    (path := Path(folder) / "opinions.csv").write_text((here / "opinions.csv").read_text().partition("\n")[2])
    with started(path) as server:
        page = page_on(browser, server.address)
        page.set_viewport_size({"width": 1130, "height": 760})
        page.get_by_label("Preview: Smallest moves").wait_for()
        page.get_by_label("Preview: One entry").click()
        page.wait_for_selector("td.sg-offered")
        page.get_by_text("Given all the others:").wait_for()
        page.screenshot(path=here.parent / "docs" / "images" / "editor.png")
