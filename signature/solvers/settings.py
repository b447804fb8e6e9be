"""The tolerances and size thresholds of the search. A constant that tunes one method stands beside it.

None of these can make an answer wrong: evidence is judged by the tolerances in `spec.certificates`.
"""

# Tolerances, on numbers of size about 1.
TINY = 1e-200  # A divisor below this stands for zero, and its square would underflow.
LAST_DIGIT = 1e-15  # The error of a few operations.
ROUNDING = 1e-14  # The error of a long sum. A tau this near +-1 ties two variables.
CONVERGED = 1e-13  # The least that an iteration can still gain, a little above ROUNDING.
NEGLIGIBLE = 1e-10  # A pivot, weight or change below this is none. It is also HiGHS's finest tolerance.
CLOSED = 1e-9  # A linear programme has closed a gap of this size, at ten times its own tolerance.
NEARLY_CLOSED = 5e-8  # A path that only tends to its end stops here, at half of what counts as sharp.

# Numbers of variables.
SMALL = 16  # A table of all sign vectors takes a millisecond: no heuristic or reduction pays.
LARGE = 24  # Such a table takes a second. Past this, structure and smooth methods go first.
UNCOMPILED = 24  # NumPy's local search is quick enough up to here, so nobody waits for a compiler.
MOST_IN_A_TABLE = 22  # Newton's method holds several tables of 2^(d-1) floats.
MOST_IN_A_HIGHER_ORDER_TABLE = 26  # The oracle holds one, of 2^d.
QUICK_TREEWIDTH = 17  # A wider junction tree is slower than cutting its dense cluster off.
MOST_FOR_INTERIOR_POINTS = 35  # An interior-point step costs d^6, and a first-order one d^3.
MOST_FOR_BEAMS = 200  # A beam of hypermetric inequalities costs d^3 a step. The relaxation needs them.
MOST_SEMIDEFINITE = 300  # cvxpy's model of a semidefinite programme takes gigabytes past this.
MOST_FOR_LOCAL_SEARCH = 400  # A tabu walk costs d^2 for each start.
MOST_DENSE = 500  # Product mixtures cost d^3 a step, and the reductions work on whole matrices.
MOST_GAUSSIAN = 1000  # The greatest determinant inverts a d x d matrix many times.

# Numbers of entries. Column generation keeps dense factors, so its steps grow with their square.
QUICK_LINEAR_ROWS = 300  # A linear programme takes a fraction of a second.
MOST_LINEAR_ROWS = 2500  # One takes minutes.
QUICK_NORM_ROWS = 600  # The minimum-norm method decides within seconds.
NORM_FIRST_ROWS = 900  # It proves a repair sooner than the smooth methods come close.
NORM_LAST_ROWS = 1300  # It can still finish what they leave, within a minute.
MOST_NORM_ROWS = 6000  # Its factors take half a gigabyte.
