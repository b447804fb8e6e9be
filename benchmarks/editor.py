"""The editor in Chromium, from the key that enters a value to the frame that shows the answer.

The baseline is the same question asked in Python, with no page. The matrices are invented.
"""

import tempfile
from pathlib import Path

import numpy as np

import signature as sg
from benchmarks.cases import half_blank
from benchmarks.harness import row, run, timed
from tests.editor.browser import chromium, page_on, started

# Each time is taken in the task that follows the frame in which the page changed.
STOPWATCH = """() => {
  const root = document.querySelector(".sg-editor"), [revision, times] = [root.dataset.revision, (window.times
  = {})]; let start; addEventListener("keydown", (event) => event.key === "Enter" && (start =
  event.timeStamp), true); const watch = new MutationObserver(() => {
    const { status, ranges, revision: now } = root.dataset, isNew = now !== revision;
    const shown = { echo: true, verdict: isNew && status !== "checking", first: isNew && ranges !== "none" };
    shown.ranges = isNew && ranges === "final";
    setTimeout(() => Object.keys(shown).forEach((x) => start && shown[x] && (times[x] ??= performance.now() -
    start))); if (shown.ranges) watch.disconnect();
  });
  watch.observe(root, { attributes: true });
}"""


def edits(spec, count, last):
    """The milliseconds of each stage, over some edits that move an entry by 0.01."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        sg.save(spec, path := Path(folder) / "matrix.csv")
        with started(path) as server:
            page, times = page_on(browser, server.address), []
            page.wait_for_selector(".sg-editor:not([data-ranges=none])", timeout=120_000)
            for i, j in spec.entries[:count]:
                page.click(f'td[data-row="{j}"][data-column="{i}"]')
                page.keyboard.type(f"{spec.range(i, j)[0] - 0.01:.2f}", delay=120)
                page.evaluate(STOPWATCH)
                page.keyboard.press("Enter")
                while last not in (found := page.evaluate("window.times")):
                    page.wait_for_timeout(250)
                times.append(found)
    return {stage: np.array([own[stage] for own in times]) / 1000 for stage in ("echo", "verdict", last)}


def twelve():
    for measure in "kendall", "pearson", "spearman":
        spec = half_blank(12, measure, seed=5)
        times = edits(spec, 15, "ranges")
        alone = timed(lambda spec=spec: sg.bounds(spec, absolute_gap=0.001), 3)[0]
        verdict, ranges = times["verdict"], times["ranges"]
        measured = (
            f"verdict {np.median(verdict):.3f} s (slowest {verdict.max():.3f}); ranges "
            f"{np.median(ranges):.2f} s "
            f"(slowest {ranges.max():.2f}); bounds alone {alone:.2f} s"
        )
        met = np.median(verdict) <= 0.1 and np.median(ranges) <= 0.5
        row(f"d = 12, half blank, {measure}", measured, "0.1 s and 0.5 s", met)


def fifty():
    for measure in "kendall", "pearson":
        times = edits(half_blank(50, measure, seed=5), 7, "first")
        measured = "; ".join(f"{stage} {np.median(own):.2f} s" for stage, own in times.items())
        row(f"d = 50, half blank, {measure}", measured.replace("first", "first ranges"))


if __name__ == "__main__":
    run(twelve, fifty)
