"""Draw the picture in the README: a completed matrix, beside all that its two blanks could have been."""

from pathlib import Path

from matplotlib.figure import Figure

import signature as sg

here = Path(__file__).resolve().parent
spec = sg.read_spec(here / "crypto.csv")
completion = sg.complete(spec)
blanks = [("ETH", "XRP"), ("LTC", "XRP")]

figure = Figure(figsize=(8.6, 4), layout="compressed")
figure.get_layout_engine().set(wspace=0.08)
left, right = figure.subplots(1, 2)
sg.plot.matrix(completion, ax=left).set_title("A completed matrix", y=1.08)
sg.plot.region(spec, blanks, ax=right).set_title("What its two blanks can be", y=1.08)
chosen = [completion.matrix.loc[blank] for blank in blanks]
right.plot(*chosen, "ko")
right.annotate("completed", chosen, xytext=(0, 7), textcoords="offset points", ha="center")
figure.savefig(here.parent / "docs" / "images" / "crypto.png", dpi=100, bbox_inches="tight")
