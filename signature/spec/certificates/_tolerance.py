"""The one rule for `tol`, in every family.

A yes is a copula of the family that meets each entry to within `tol`. A no is an inequality which proves that
none does. So a looser `tol` never turns a yes into a no.

A `tol` no looser than the default stands for rounding errors, and those buy no density: a family with one
then refuses values that lie on the boundary.
"""

TOLERANCE = 1e-9
"""The default: how closely a copula must reproduce a tau, or 2 kappa - 1 for a larger subset."""
RESUMMED = 1e-14
"""What a mean may move by when its sum is taken in another order than in the search."""
SHARP = 1e-7
"""A proven and an attained value this close count as equal. It is about the square root of rounding."""
SHARP_IN_CORRELATIONS = 1e-6
"""The same for a semidefinite programme, whose solvers stop earlier."""


def refuted_within(tol: float) -> float:
    """The margin that a no must prove. Floating point needs a sliver in which either verdict will do."""
    return tol - min(tol, TOLERANCE) / 100
