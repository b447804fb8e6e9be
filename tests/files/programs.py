"""Invented matrices, laid out as statistical programs print them. Each function gives a text."""

import numpy as np

NAMES = [
    "rain",
    "wind_speed",
    "hail",
    "frost",
    "flood_depth",
    "drought",
    "x1",
    "x2",
    "lapse",
    "cyber",
    "pd",
    "fx",
]
LONG = ["motor_liability", "motor_other_loss", "fire", "marine_and_aviation", "general_liability", "legal"]
SPACED = [
    "heavy rain",
    "high wind",
    "Zone 1",
    "Zone 2",
    "a very long name indeed",
    "b",
    "hail size",
    "age 65",
]


def correlations(rng, d, digits=4):
    return np.corrcoef(rng.normal(size=(d, d + 3))).round(digits).clip(-1, 1) + 0.0


def in_blocks(d, width):
    return [range(start, min(start + width, d)) for start in range(0, d, width)]


def stata_name(name, width):
    return name if len(name) <= width else f"{name[: width - 2]}~{name[-1]}"


def stata(names, values, *, sig=False, obs=False, command=None):
    options = ", " + " ".join(["sig"] * sig + ["obs"] * obs) + " star(.05)" if sig or obs else ""
    lines = [
        f". {command or ('pwcorr' if options else 'correlate')} {' '.join(names)}{options}",
        "(obs=120)",
        "",
    ]
    for columns in in_blocks(len(names), 7):
        lines.append(f"{'|':>14}" + "".join(f"{stata_name(names[j], 8):>9}" for j in columns))
        lines.append("-" * 13 + "+" + "-" * 9 * len(columns))
        for i in range(columns[0], len(names)):
            own = [j for j in columns if j <= i]
            stars = ["*" if options and i != j and abs(values[i, j]) > 0.2 else " " for j in own]
            cells = "".join(f"{values[i, j]:8.4f}{star}" for j, star in zip(own, stars, strict=True))
            lines.append(f"{stata_name(names[i], 12):>12} | {cells}")
            lines += [f"{'|':>14}" + "".join(f"{0.0312:9.4f}" for j in own if j < i)] * sig
            lines += [f"{'|':>14}" + "".join(f"{118 + j % 3:9}" for j in own)] * obs
            lines += [f"{'|':>14}"] * (sig or obs)
        lines.append("")
    return "\n".join(lines)


def r(names, values, width=80, prefix=""):
    cells = [[name, *(f"{x:.7f}" for x in column)] for name, column in zip(names, values.T, strict=True)]
    side = [name.ljust(max(map(len, names))) for name in ["", *names]]
    lines, block = [], side
    for column in cells:
        column = [" " + cell.rjust(max(map(len, column))) for cell in column]
        if block is not side and len(block[0] + column[0]) > width:
            lines, block = lines + block, side
        block = [left + cell for left, cell in zip(block, column, strict=True)]
    return "\n".join(prefix + line for line in lines + block)


def sas(names, values, *, described=False, counts=False, title="Pearson Correlation Coefficients"):
    side = max(map(len, names)) + 14
    lines = [f"{'The CORR Procedure':^70}", "", f"{'Simple Statistics':^70}", ""]
    lines += [f"{'Variable':<{side}}{'N':>8}{'Mean':>12}{'Std Dev':>12}", ""]
    lines += [f"{name:<{side}}{120:>8}{4.25 + k:>12.5f}{1.5:>12.5f}" for k, name in enumerate(names)]
    for columns in in_blocks(len(names), 4):
        lines += ["", "", f"{title + ', N = 120':^70}", f"{'Prob > |r| under H0: Rho=0':^70}", ""]
        width = max(14, side - 12)
        lines += [" " * side + "".join(f"{names[j]:>{width}}" for j in columns)]
        for i, name in enumerate(names):
            lines += ["", name.ljust(side) + "".join(f"{values[i, j]:{width}.5f}" for j in columns)]
            description = [name, f"Loss from {name}"][i % 2] if described else ""
            tests = ("" if i == j else ["<.0001", "0.2772"][(i + j) % 2] for j in columns)
            lines += [description.ljust(side) + "".join(x.rjust(width) for x in tests)]
            lines += [" " * side + "".join(f"{119:{width}}" for _ in columns)] * counts
    return "\n".join(lines)


def spss(names, tables, mark=","):
    """`tables` has a matrix for each title. Pearson's table has no column of titles."""
    ranks = "Pearson" not in tables
    rows = [["Correlations"], [*[""] * (2 + ranks), *names]]
    for title, values in tables.items():
        for i, name in enumerate(names):
            cells = [f"{x:.3f}".replace("0.", ".") + "**" * bool(0.3 < abs(x) < 1) for x in values[i]]
            statistic = "Correlation Coefficient" if ranks else "Pearson Correlation"
            rows.append([*["" if i else title] * ranks, name, statistic, *cells])
            tests = ["" if i == j else "<.001" for j in range(len(names))]
            rows.append([*[""] * (1 + ranks), "Sig. (2-tailed)", *tests])
            rows.append([*[""] * (1 + ranks), "N", *["120"] * len(names)])
    rows.append(["**. Correlation is significant at the 0.01 level (2-tailed)."])
    return "\n".join(mark.join(row) for row in rows)


def jasp(names, values):
    rows = [["Correlation Table"], ["Variable", "", *names]]
    for i, name in enumerate(names):
        rows.append([f"{i + 1}. {name}", "Spearman's rho", *(f"{x:.3f}" for x in values[i, :i]), "\u2014"])
        rows.append(["", "p-value", *["< .001"] * i, "\u2014"])
    return "\n".join("\t".join(row) for row in rows)


def matlab(values):
    lines = [">> R = corr(X, 'Type', 'Kendall')", "", "R =", ""]
    for columns in in_blocks(len(values), 5):
        span = f"Columns {columns[0] + 1} through {columns[-1] + 1}"
        lines += [f"  {span if len(columns) > 1 else f'Column {len(values)}'}", ""] * (len(values) > 5)
        lines += ["".join(f"{row[j]:10.4f}" for j in columns) for row in values] + [""]
    return "\n".join(lines)


def latex(names, values, *, beneath=False):
    lines = [r"\begin{table}[htbp]\centering % invented", r"\caption{Spearman's $\rho$ \label{t}}"]
    lines += [r"\begin{tabular}{@{\extracolsep{5pt}} l*{9}{D{.}{.}{-1}}}", r"\\[-1.8ex]\hline\hline"]
    lines += [
        "".join(rf" & \multicolumn{{1}}{{c}}{{({j + 1})}}" for j in range(len(names)))
        + r"\\ \cmidrule(lr){2-4}"
    ]
    for i, name in enumerate(names):
        cells = [f"{x:.3f}".replace("-", "$-$") + r"$^{**}$" * bool(abs(x) > 0.3) for x in values[i, :i]]
        label = name.replace("_", r"\_")
        lines += [" & ".join([rf"({i + 1}) \textbf{{{label}}}", *cells, "1"]) + r" \\"]
        lines += [" & (0.012)" * i + r" \\ \addlinespace"] * beneath
    return "\n".join(
        [*lines, r"\hline \multicolumn{3}{l}{\footnotesize $^{**}p<0.05$}\\", r"\end{tabular}\end{table}"]
    )
