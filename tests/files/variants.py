"""Files that combine the ways in which people save a table, each with its right reading."""

import csv
import io

import numpy as np
import openpyxl

LABELS = {
    "words": ["fire", "Überschwemmung", "motor, other", "hail"],
    "from one": [1, 2, 3, 4],
    "from zero": [0, 1, 2, 3],
    "years": [2021, 2022, 2023, 2024],
    "dates": ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"],
    "bands": ["0-17", "18-39", "40-64", "65+"],
    "regions": ["EU", "NA", "APAC", "None"],
    "codes": ["1.1", "1.2", "2.1", "2.2"],
}
TITLES = [[], [], [["Survey, 2024"]], [["Version", 3], []], [["Table 1"], ["By", "A. Smith"], []], [[2024]]]


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def taus(rng, d):
    upper = np.triu(rng.choice([0, 0, 0.25, 0.5, -0.125, 0.75, 1], (d, d)), 1)
    return upper + upper.T + np.eye(d)


def matrix(rng, labels, values):
    d, unknown = len(labels), pick(rng, [None, None, "NA", "?", "-", " "])
    kept = pick(rng, [np.ones_like, np.tril, np.triu])(np.ones((d, d), bool))
    if rng.random() < 0.3:
        np.fill_diagonal(kept, False)
    cells = np.where(kept & ~np.isnan(values), values.astype(object), unknown)
    order = pick(rng, [np.arange, rng.permutation])(d)
    return [[pick(rng, [None, None, "tau", "Risk 1"]), *labels], *([labels[i], *cells[i]] for i in order)]


def long_form(rng, labels, values):
    pairs = np.argwhere(pick(rng, [np.triu(np.ones_like(values), 1), np.ones_like(values)]))
    header = pick(rng, [[], [["a", "b", "tau"]], [["Risk 1", "Risk 2", "Kendall"]]])
    return header + [[labels[i], labels[j], values[i, j]] for i, j in pairs]


def data(rng, labels, values):
    rows = [labels, *np.where(np.isnan(values), pick(rng, [None, "NA", "?"]), values.astype(object)).tolist()]
    n = len(values)
    first = pick(rng, [None, [None, *range(n)], ["day", *(f"2024-01-{k + 1:02}" for k in range(n))]])
    return rows if first is None else [[x, *row] for x, row in zip(first, rows, strict=True)]


def saved(rng, rows, path, workbooks=0.05):
    """Write the rows with titles, margins and notes. Gives the text, for a failure to show."""
    margin, gap = [None] * pick(rng, [0, 0, 1]), pick(rng, [0, 0, 0, 1, 2])
    rows = [[*row[:gap], *[None] * (0 < gap < len(row)), *row[gap:]] for row in rows]
    rows = [*pick(rng, TITLES), *rows, *pick(rng, [[], [], [[], ["Source: invented, 2024"]]])]
    width = max(map(len, rows))
    rows = [[*margin, *row, *[None] * (width - len(row))] for row in rows]
    if rng.random() < workbooks:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return str(rows)
    delimiter, mark = pick(rng, [",.", ";,", "\t.", "\t,", ";."])
    style = pick(rng, ["{:g}", "{:g}", "{:.4f}", "{:.1%}"])
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [style.format(x).replace(".", mark) if isinstance(x, float) else x for x in row] for row in rows
    )
    path.write_bytes(text.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return text.getvalue()
