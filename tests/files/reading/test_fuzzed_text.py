"""Any bytes give a result or our own error, and the work grows in proportion to their number."""

import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import signature as sg
from benchmarks.reading import SHAPES, read_all
from signature.files.reading.margins._distributions import read_amounts, read_margins
from tests.files import programs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
READERS = [
    sg.read_spec,
    lambda path: sg.read_spec(path, measure="pearson"),
    sg.read_data,
    lambda path: read_margins(path, None),
    lambda path: read_amounts(path, None),
]
PIECES = [
    *(x.encode() for x in "\n\r\t ,;|&[]{}()<>\"'\\$%*~.-=:#\u2026\u2502\u00b2\u0663\u2028\x0c"),
    *(b"...", b"1e999", b"1e-999", b"9" * 400, b"0", b"1", b"100", b"1.05", b"nan", b"inf", b"\xff", b"\x00"),
    *(
        b"tau",
        b"r",
        b"_TYPE_",
        b"_NAME_",
        b"CORR",
        b"\\\\",
        b"<tr>",
        b"<td colspan=9 rowspan=9>",
        b"\n\n",
        b"   ",
    ),
]


def samples():
    names, values = (
        programs.SPACED[:3] + programs.NAMES[:5],
        programs.correlations(np.random.default_rng(0), 8),
    )
    frame = pd.DataFrame(values, names, names)
    small = frame.iloc[:3, :3]
    return [
        programs.stata(programs.NAMES[:8], values, sig=True),
        programs.sas(programs.NAMES[:3], values, described=True),
        programs.r(names[:4], values[:4, :4], 40),
        programs.spss(names[:3], {"Kendall's tau_b": values[:3, :3]}),
        programs.jasp(names[:3], values),
        programs.latex(names[:3], values, beneath=True),
        programs.matlab(values[:6, :6]),
        frame.to_string(line_width=50),
        repr(small.to_numpy()),
        small.to_html(),
        small.to_csv(),
        (4 * small).to_csv(sep=";", decimal=","),
        *(small.to_json(orient=x) for x in ("columns", "split", "records")),
        "_TYPE_,_NAME_,a,b\nN,,9,9\nCORR,a,1,0.3\nCORR,b,0.3,1\n",
        ",X,Y,method,n,r\n0,a,b,spearman,9,0.3\n1,a,c,spearman,9,0.1\n2,b,a,spearman,9,0.31\n",
        "risk,distribution,min,mode,max\na,pert,1,2,4\nb,gamma(2, scale=3),,,\n",
    ]


def mutated(rng, content):
    for _ in range(rng.integers(1, 5)):
        start = rng.integers(len(content) + 1)
        end = start + rng.choice([0, 0, 1, 1, 5, 40])
        lines = content.split(b"\n")
        other = [
            PIECES[rng.integers(len(PIECES))],
            b"",
            content[start:end] * 2,
            b"\n" + lines[start % len(lines)],
        ]
        content = content[:start] + other[rng.choice([0, 0, 0, 1, 2, 3])] + content[end:]
    return content[: rng.integers(len(content) + 1)] if rng.random() < 0.1 else content


@pytest.mark.parametrize("seed", range(len(samples())))
def test_damaged_texts_give_a_result_or_our_own_error(tmp_path, seed):
    rng, sample, outcomes = np.random.default_rng(seed), samples()[seed].encode(), set()
    for _ in range(60):
        (tmp_path / "f").write_bytes(mutated(rng, sample))
        for read in READERS:
            try:
                outcomes.add(type(read(tmp_path / "f")))
            except sg.InvalidInputError:
                outcomes.add(None)
    assert None in outcomes
    assert len(outcomes) > 1


def cost(path):
    """The calls of functions and the peak of memory, neither of which depends on the machine's speed."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    tracemalloc.start()
    sys.setprofile(count)
    try:
        read_all(path)
    finally:
        sys.setprofile(None)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return np.array([calls, peak])


@pytest.mark.parametrize("shape", SHAPES)
def test_three_times_the_text_takes_about_three_times_the_work(tmp_path, shape):
    costs = []
    for size in 1, 210, 630:
        (tmp_path / "f").write_text(SHAPES[shape](size))
        costs.append(cost(tmp_path / "f"))
    assert (costs[2] < 4.5 * costs[1] + [0, 500_000]).all()
