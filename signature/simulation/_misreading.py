"""Ordinary correlations that were taken as tau, because nobody said what they are."""

from __future__ import annotations

from signature._base.budget import SECOND, Budget
from signature.questions._asking import family_for
from signature.spec._measure import PEARSON
from signature.spec._spec import Spec
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness


def if_pearson(spec: Spec) -> str:
    """What to say before advising another copula, where no Gaussian one has the values as taus."""
    if spec._knows_measure or not (spec._measure.is_tau and spec._pairs_only):
        return ""
    family = family_for("elliptical", Spec._of(spec._labels, spec._problem, None, PEARSON))
    if not isinstance(family.decide(spec._problem, TOLERANCE, Budget(SECOND), "yes").evidence, Witness):
        return ""
    return (
        "The values were read as Kendall's tau, but a Gaussian copula has them as ordinary correlations. "
        "If that is what they are, give measure='pearson'. The rest holds if they are taus. "
    )
