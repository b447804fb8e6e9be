"""A full signature beside its weights."""

import pandas as pd

from signature.errors import InvalidInputError
from signature.extremal._order import even_subsets, sign_vectors
from signature.extremal._signature import SignatureValues


def extremal_table(signature: SignatureValues) -> pd.DataFrame:
    """List both sides of ``kappa = A_d w``: sign vectors with weights, and even subsets with kappas.

    The two lists only share their length: a row does not tie its sign vector to its subset.

    Parameters
    ----------
    signature : Signature
        A full one, of at most 18 variables.

    Returns
    -------
    DataFrame
        With 2^(d-1) rows.

    See Also
    --------
    a_matrix : The map between the two sides.

    Examples
    --------
    >>> extremal_table(sg.Signature.from_even([1, 0.75], labels=["a", "b"]))
      signs  weight  subset  kappa
    0    ++    0.75      ()   1.00
    1    +-    0.25  (a, b)   0.75
    """
    if not isinstance(signature, SignatureValues):
        raise InvalidInputError(
            f"extremal_table takes a Signature, not {type(signature).__name__}. Use Signature.from_even."
        )
    weights, d = signature.weights, signature.d
    signs = ["".join("+" if sign > 0 else "-" for sign in row) for row in sign_vectors(d).tolist()]
    subsets = [signature._labels.entry(subset) for subset in even_subsets(d)]
    return pd.DataFrame({"signs": signs, "weight": weights, "subset": subsets, "kappa": signature.even})
