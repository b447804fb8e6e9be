"""Invented inputs, and the commands that provoke each message which gives advice."""

from itertools import combinations
from typing import NamedTuple

TALK = "a,b,-0.19\na,c,-0.29\na,d,0.49\nb,c,-0.34\nb,d,0.3\nc,d,-0.79\n"
SQUARE = ",a,b,c\na,1,0.5,0.2\nb,0.5,1,0.1\nc,0.2,0.1,1\n"
ROWS = [(k, k * 7 % 11 + 0.5, k * 5 % 13) for k in range(1, 31)]
DATA = "a,b,c\n" + "".join(f"{a},{b},{c}\n" for a, b, c in ROWS)
FILES = {
    "pair.csv": "a,b,0.5\n",
    "tail.csv": "a,b,0.2\n",
    "tau.csv": "tau,a,b\na,1,0.3\nb,0.3,1\n",
    "rank.csv": "Spearman,a,b\na,1,0.4\nb,0.4,1\n",
    "open.csv": "a,b,0.31\nb,c,0.47\n",
    "square.csv": SQUARE,
    "face.csv": "a,b,0.25\na,c,0.25\nb,c,-0.5\nd,a,0\nd,b,0\nd,c,0.5\n",
    "talk.csv": TALK,
    # A Gaussian copula has these as Pearson correlations. As taus, only other copulas have them.
    "linear.csv": "".join(f"{x},{y},-0.2\n" for x, y in combinations("abcdef", 2)),
    "edge.csv": "Spearman,a,b,c\na,1,0.5,0.5\nb,0.5,1,-0.5\nc,0.5,-0.5,1\n",
    "blank.csv": "tau,a,b\na,1,?\nb,?,1\n",
    "rho.csv": "a,b,0.75\nb,c,0.75\na,c,0.25\n",
    "clashes.csv": "a,b,0.9\nb,c,0.9\na,c,-0.9\nd,e,0.9\ne,f,0.9\nd,f,-0.9\n",
    "beyond.csv": ",a,b\na,1,1.02\nb,1.02,1\n",
    "four.csv": "variable 1,variable 2,variable 3,variable 4,tau\na,b,,,0.2\na,b,c,d,0.1\n",
    "dash.csv": ",a,b,c\na,1,-,0.2\nb,-,1,0.1\nc,0.2,0.1,1\n",
    "two.csv": f"{SQUARE}\n\n{SQUARE.replace('0.5', '0.4')}",
    "covariance.csv": ",a,b\na,4,3\nb,3,9\n",
    "heading.csv": "first,second,rho\na,b,0.5\n",
    "both.csv": f"Pearson or Spearman\n{SQUARE}",
    "triangles.csv": "Pearson below the diagonal and Spearman above\n" + SQUARE.replace("b,0.5", "b,0.4"),
    "stacked.csv": ",,a,b\na,Pearson,1,0.5\n,Spearman,1,0.4\nb,Pearson,0.5,1\n,Spearman,0.4,1\n",
    "data.csv": DATA,
    "bare.csv": "".join(f"{a + 0.5},{b}\n" for a, b, _ in ROWS),
    "years.csv": "2020,2021\n" + "".join(f"{a},{c}\n" for a, _, c in ROWS),
    "marks.csv": "a;b;c\n" + "".join(f"{a},200;{c};{c * a}\n" for a, _, c in ROWS),
    "gaps.csv": DATA + "1,,2\n",
    "units.csv": DATA + "1,2,3 kg\n",
    "endless.csv": DATA + "1,inf,2\n",
    "flat.csv": "a,b\n1,5\n2,5\n3,5\n",
    "words.csv": "a,b,c\n" + "".join(f"{a},{'low' if c < 6 else 'top'},{b}\n" for a, b, c in ROWS),
    "margins.csv": 'risk,margin\na,"pert(1,2,6)"\nb,"pert(1,3,4)"\n',
    "levels.csv": "a,low,0.5\na,high,0.5\nb,low,0.5\nb,high,0.5\n",
    "charges.csv": "a,30\nb,40\n",
    "ones.csv": ",a,b\na,1,1\nb,1,1\n",
    "western.csv": "Zürich,Genève,0.5\n".encode("cp1252"),
    "russian.csv": "пожар,буря,0.5\n".encode("cp1251"),
    "ab.csv": "a,b\n" + "".join(f"{k}.5,{k * k}.5\n" for k in range(300)),
    "rating.csv": "cost,rating,0.3\n",
    "rated.csv": "cost,rating\n" + "".join(f"{a},{('low', 'medium', 'high')[c % 3]}\n" for a, _, c in ROWS),
}
BOOKS = {
    "twice.xlsx": {"old": SQUARE, "new": SQUARE},
    "faulty.xlsx": {"old": "a,b,0.5\na,c,0.4\nb,c,0.3\na,d,oops", "new": SQUARE},
    "lists.xlsx": {"cover": "Invented", "old": "a,b,0.5", "new": "a,b,0.4"},
    "covered.xlsx": {"cover": "Invented", "old": SQUARE, "new": SQUARE},
    "panel.xlsx": {"old": SQUARE.replace("b,0.5", "b,oops"), "ann": SQUARE, "bob": SQUARE},
    "runs.xlsx": {"old": DATA, "new": DATA},
}


class Case(NamedTuple):
    command: str
    problem: str
    """Words of the output that are gone once the advice in their line is followed."""
    own: str = ""
    """The user's own values, for flags that the advice names without one."""
    status: int = 0
    """The worst exit status after following it."""


LINEAR = "linear.csv --margin norm -n 4000 --work-limit 1000000"
SUM = "aggregate blank.csv --margin norm -n 4000"
CASES = [
    # Reading
    Case("check twice.xlsx", "Reading the sheet", "--sheet new"),
    Case("check faulty.xlsx", "There is a matrix in", "--sheet new"),
    Case("check lists.xlsx", "There are values in", "--sheet new"),
    Case("check covered.xlsx", "There are 2 matrices", "--sheet old"),
    Case("check arrays.npz", "'taus' is read", "--sheet other"),
    Case("check two.csv", "There are 2 matrices"),
    Case("check dash.csv", "is taken as unknown"),
    Case("check covariance.csv", "matrix of covariances"),
    Case("check heading.csv", "does not say which measure"),
    Case("check both.csv", "Say which its numbers are"),
    Case("check triangles.csv", "The table holds"),
    Case("check stacked.csv", "The table under row"),
    Case("check western.csv", "is not UTF-8"),
    Case("check russian.csv --encoding utf-8", "is not utf-8 text"),
    Case("check beyond.csv", "repair the matrix"),
    Case("check pair.csv --measure binary", "needs the probability", "--probabilities 0.3"),
    Case("check pair.csv --probabilities 0.3", "go with"),
    Case("check four.csv --measure pearson", "more than two variables"),
    # Questions
    Case("check rho.csv", "read as Kendall's tau"),
    Case("check clashes.csv", "It is not alone", status=1),
    Case("check talk.csv --family elliptical", "but not elliptically"),
    Case("check face.csv --family checkerboard", "lie on the boundary"),
    Case("check four.csv --family elliptical", "takes pairs only"),
    Case("diagnose clashes.csv", "must change"),
    Case("complete open.csv --family elliptical", "Shown rounded"),
    Case("complete open.csv --method closest", "needs a prior", "--prior square.csv"),
    Case("complete open.csv --method max_entropy --prior square.csv", "uses no prior"),
    Case("complete open.csv --method min_concordance --family elliptical", "does not go with"),
    Case("complete open.csv --order 2", "applies to"),
    Case("nearest edge.csv", "For it"),
    Case("nearest rho.csv --min-eigenvalue 0.01", "is about the correlation"),
    Case("nearest pair.csv --fixed ones.csv --fix a b", "are given"),
    Case("nearest pair.csv --weights ones.csv --sensitivity --margin norm -n 4000", "give weights"),
    Case("nearest tau.csv --statistic es -n 4000", "needs margins", "--margins margins.csv"),
    Case("convert pair.csv --to pearson -o out.csv", "does not name its measure", "--measure spearman"),
    Case("pool panel.xlsx", "To leave it out", "--sheet ann bob"),
    # Scenarios
    Case("sample tau.csv", "The seed is"),
    Case("sample tau.csv -n 50 --seed 1", "reorders them"),
    Case("sample tau.csv --margin a=norm", "There is no margin"),
    Case("sample talk.csv --df 4", "though other copulas do"),
    Case("sample talk.csv --family elliptical", "though other copulas do"),
    Case(f"sample {LINEAR}", "No Gaussian copula was found"),
    Case("sample edge.csv -n 0", "No Gaussian copula was found"),
    Case("sample talk.csv --family mixture --df 4", "gives a t copula"),
    Case("sample talk.csv --df 4 --margin poisson(60) -n 0", "with these margins"),
    Case("sample talk.csv --family any", "distorts the tail"),
    Case("sample talk.csv --family any --design sobol", "cannot drive"),
    Case("sample tau.csv --df 0.5 --design sobol", "of at least 1"),
    Case("sample pair.csv --measure binary --probabilities 0.3 --family any --design lhs", "no uniforms"),
    Case("sample pair.csv --measure tail --family mixture", "is not offered"),
    Case("sample rho.csv", "Repair the matrix"),
    Case("sample tau.csv -n 2 --match", "Fewer than 3 rows"),
    Case("sample tau.csv -n 5 --seed 1 --match --margin poisson(0.02) --measure pearson", "has one value"),
    Case("sample pair.csv --measure pearson --margin t(1.5)", "has no variance"),
    Case("sample pair.csv --measure pearson --margins levels.csv", "no numbers in rising order"),
    Case("sample gaussian.json --match", "This file gives a copula"),
    Case("sample clayton.json --df 4", "is not elliptical"),
    Case("sample gaussian.json --margin poisson(2)", "are discrete"),
    # Capital
    Case("aggregate tau.csv -n 4000", "need margins", "--margins margins.csv --losses ab.csv"),
    Case("aggregate tau.csv --margin norm -n 100", "would lie in the tail"),
    Case("aggregate pair.csv --margin norm -n 4000", "No measure was stated"),
    Case(f"aggregate {LINEAR}", "No Gaussian copula was found"),
    Case(SUM, "For the range under all"),
    Case(f"{SUM} --statistic es", "has no effect alone"),
    Case(f"{SUM} --witnesses low.json high.json", "those of the bounds"),
    Case(f"{SUM} --step 0.2", "that of the sensitivity"),
    Case(f"{SUM} --sensitivity -p 0.001", "below the VaR"),
    Case(
        "aggregate tau.csv --margin pareto(0.8) -n 4000 --sensitivity --statistic es", "whatever the matrix"
    ),
    Case("aggregate blank.csv --margin pareto(0.8) -n 4000 --bounds --statistic es", "bounds on the ES"),
    Case("capital tau.csv", "Give the charges", "--charge 1 2 --charges charges.csv"),
    Case("capital rho.csv --charge 1 2 3", "were read as"),
    # Data
    Case("estimate bare.csv", "is read as an observation"),
    Case("estimate years.csv", "may hold labels"),
    Case("estimate marks.csv", "a thousands mark", "--decimal , --columns b c"),
    Case("estimate units.csv", "To leave a column out", "--columns a b"),
    Case("estimate gaps.csv", "Values are missing"),
    Case("estimate gaps.csv --measure pearson", "Values are missing"),
    Case("estimate endless.csv --measure pearson", "no finite number"),
    Case("estimate flat.csv --variant b", "never varies"),
    Case("estimate data.csv --measure pearson --variant b", "for Kendall's tau alone"),
    Case("estimate data.csv --seed 1", "only draws sampled pairs", "--pairs 100"),
    Case("reorder data.csv tau.csv", "need a file"),
    Case("reorder runs.xlsx tau.csv -o out.csv", "Reading the sheet", "--data-sheet new"),
    Case("reorder words.csv tau.csv -o out.csv", "holds text"),
    Case("reorder words.csv tau.csv -o out.csv --levels b=low", "not among the levels", "--levels b=low,top"),
    Case("reorder data.csv tau.csv -o out.csv --levels c=1,2", "which the matrix lacks"),
    Case("reorder words.csv tau.csv -o out.csv --levels z=low", "no column has", "--levels b=low,top"),
    Case("reorder rated.csv rating.csv -o out.csv --levels rating", "Cannot use"),
    Case("reorder words.csv pair.csv -o out.csv --levels b=low,top --measure pearson", "holds levels"),
    Case("reorder data.csv tail.csv -o out.csv --measure tail", "and this is none"),
]

# Words of a message or its file, and a command that prints it. Its flags are checked against the parser.
NOT_PROVOKED = {
    # These need a long search, or one that is stopped or fails at a certain step.
    "Raise time_limit.": "bounds",
    "Raise time_limit, or use nearest": "sample",
    "Raise time_limit, or use a smaller": "complete",
    "Name it in entries": "bounds",
    "Least squares did not converge": "complete",
    "Maximum entropy": "complete",
    "For ordinary tails at the price": "complete",
    "which past nine variables": "check",
    "Values further out may do too": "diagnose",
    "very near the edge of what": "nearest",
    " and objective=": "nearest",
    "No mixture was found that comes closer": "sample",
    "No Gaussian or t copula is fitted to": "sample",
    "complete searches for longer": "aggregate",
    "For believable tails": "sample",
    "Sample with pairs=": "estimate",
    "Pass order=2": "estimate",
    # The remedy for these is in the user's files, or is tested with its command.
    "time_limit must be": "check",
    "so it seems to be one block": "check",
    "If that is wrong, name another": "check",
    "This JSON was not written by": "check",
    "files/reading/_panel.py": "pool",
    "Nobody gives the probability": "pool",
    "cli/_pool.py": "pool",
    "kinds/_audit.py": "aggregate",
    "Leave out --port": "edit",
}
ONLY_IN_PYTHON = [
    # No command calls these parts in a way that reaches their messages.
    "discrete/",
    "extremal/",
    "copulas/diagonal/",
    "copulas/elliptical/",
    "editor/_offers.py",
    "_base/remembered.py",
    "_frame_measure.py",
    "_pair_signs.py",
    "_double_description.py",
    "drawing/_signatures.py",
    *(f"questions/_{name}.py" for name in ("companions", "model", "polytope", "region", "stack")),
    "weights[{}] is",
    "Look at .status",
    "If they are other correlations, give",
    "gives no signature",
    "convert(values",
    "nearest(pool.spec",
    "A pool needs at least two",
    "Use check, bounds, complete or nearest",
    "which contradicts measure=",
    "Bring them into one measure",
    # This advice is about the program that printed the file.
    "Print it whole",
]
