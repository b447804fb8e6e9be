"""How specs, signatures and their witnesses are stored."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature._base.arguments import NOISE, whole_number
from signature._base.arrays import Numbers, read_only
from signature._base.labels import Labels
from signature.copulas._copula import ExtremalMixture, Signature
from signature.copulas.diagonal._checkerboard_mixture import CheckerboardMixture
from signature.copulas.diagonal._equiconcordant import EquiconcordantMixture
from signature.copulas.diagonal._product_mixture import ProductMixture
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.copulas.diagonal.junction_tree._mixture import TreeMixture
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.empirical._estimate import Estimate
from signature.empirical._pair_mixture import PairMixture
from signature.empirical._pairs import Pairs
from signature.empirical._ranks import Ranks
from signature.empirical._weights import RowWeights, checked_row_weights
from signature.extremal._subsets import Subsets
from signature.extremal._transforms import checked_weights, require_unit_sum
from signature.extremal.exact._elimination import Elimination, elimination_in_order
from signature.files.storage._kind import Data, Kind, exact_numbers, plain_numbers, require
from signature.spec._box import Box
from signature.spec._measure import KENDALL
from signature.spec._spec import Spec, as_spec


def _subsets(members: list[list[int]], d: int, *columns: Numbers) -> Subsets:
    subsets = Subsets(d, map(Labels(range(d)).subset, members))
    require(
        {len(subsets.rows), *map(len, columns)} == {len(subsets)}, "the entries do not match their values"
    )
    return subsets


def measure_fields(spec: Spec) -> Data:
    given = spec._measure.probabilities
    return {"measure": spec.measure} | ({"probabilities": given} if given else {})


def measure_in(data: Data) -> Data:
    """The first version knew only Kendall's tau."""
    return {"measure": data.get("measure", KENDALL.name), "probabilities": data.get("probabilities")}


def _spec_fields(spec: Spec) -> Data:
    box = spec._problem
    return {
        "subsets": box.subsets.members,
        "low": box.low.tolist(),
        "high": box.high.tolist(),
        # A file with neither field is from the first version, which knew only Kendall's tau.
        **(measure_fields(spec) if spec._knows_measure else {"measure_stated": False}),
    }


def _spec(data: Data, labels: Labels) -> Spec:
    low, high = (exact_numbers(data[end], -1, 1).astype(float) for end in ("low", "high"))
    subsets = _subsets(data["subsets"], len(labels), low, high)
    require(bool((low <= high).all()), "a range is inverted")
    spec = Spec._of(labels, Box(subsets, low, high))
    spec._stated = False
    return spec if data.get("measure_stated") is False else as_spec(spec, **measure_in(data))


def _signature_fields(signature: Signature) -> Data:
    if signature._listed is None:
        # The given even signature can differ by rounding from the one that its weights imply.
        again = Signature.from_weights(signature.weights).even
        even = None if np.array_equal(again, signature.even) else plain_numbers(signature.even)
        return {"weights": plain_numbers(signature.weights), "even": even}
    subsets, values = signature._listed
    return {"subsets": subsets.members, "agreements": plain_numbers(values), "source": signature._source}


def _signature(data: Data, labels: Labels, cls: type[Signature] = Signature) -> Any:
    signature = object.__new__(cls)
    signature._labels = labels
    if "subsets" in data:
        values = exact_numbers(data["agreements"], -1, 1)
        signature._listed = _subsets(data["subsets"], len(labels), values), values
        signature._source = data["source"]
        return signature
    weights, d = checked_weights(exact_numbers(data["weights"]))
    require(d == len(labels), "the weights do not match the labels")
    if data["even"] is not None:
        return Signature._keeping_even(weights, exact_numbers(data["even"]), labels.names)
    signature._weights = read_only(weights)
    return signature


def _pairs_fields(pairs: Pairs) -> Data:
    weights = {} if pairs.weights is None else {"row_weights": pairs.weights.given.tolist()}
    return {"ranks": pairs.ranks.values.tolist(), "sampled": pairs.sampled, "seed": pairs.seed, **weights}


def _pairs(data: Data, labels: Labels) -> Pairs:
    ranks = np.array(data["ranks"], np.int64)
    require(
        ranks.ndim == 2 and len(ranks) == len(labels) and ranks.shape[1] > 1,
        "the ranks do not match the labels",
    )
    sampled = None if data["sampled"] is None else whole_number(data["sampled"], "sampled", least=1)
    given = data.get("row_weights")
    weights = None if given is None else RowWeights.of(checked_row_weights(given, ranks.shape[1]))
    return Pairs(Ranks.of(list(ranks)), sampled, whole_number(data["seed"], "seed", least=0), weights=weights)


def _estimate_fields(estimate: Estimate) -> Data:
    counts = None if estimate._counts is None else estimate._counts.tolist()
    own = {"omitted": estimate.omitted, "counts": counts}
    return _signature_fields(estimate) | _pairs_fields(estimate._pairs) | own


def _estimate(data: Data, labels: Labels) -> Any:
    estimate = _signature(data, labels, Estimate)
    estimate._pairs, estimate.omitted = (
        _pairs(data, labels),
        whole_number(data["omitted"], "omitted", least=0),
    )
    if estimate.is_full and estimate._pairs.weights is None:
        estimate._counts = counts = read_only(np.array(data["counts"], np.int64))
        require(
            counts.sum() > 0 and np.array_equal(counts / counts.sum(), estimate.weights),
            "the counts do not match",
        )
    return estimate


def _tree_fields(mixture: TreeMixture) -> Data:
    plan = mixture._tree.plan
    return {
        "order": plan.order,
        "neighbours": plan.neighbours,
        "shown": mixture._shown.tolist(),
        "chances": mixture._chances.tolist(),
    }


def _tree(data: Data, labels: Labels) -> TreeMixture:
    # The kernels trust this layout, so it is rebuilt and compared.
    order, chances = data["order"], exact_numbers(data["chances"], 0, 1).astype(float)
    known = Labels(range(len(order)))
    plan = Elimination(known.positions(order), [known.subset(x, least=0) for x in data["neighbours"]])
    require(plan.cells == 2 * len(chances), "the tables do not match the tree")
    edges = [(v, other) for v, others in zip(plan.order, plan.neighbours, strict=True) for other in others]
    require(elimination_in_order(edges, plan.order, len(order)) == plan, "the neighbours form no tree")
    tree, shown = Tree(plan), np.array(known.positions(data["shown"]))
    tables = (tree.table(chances, step) for step in range(tree.d))
    require(
        all(np.allclose(x + x[::-1], 1 + (len(x) == 1), 0, 1e-12) for x in tables),
        "a table does not sum to 1",
    )
    require(len(shown) == len(labels), "the variables do not match the labels")
    return TreeMixture(labels, tree, chances, shown)


def _product(data: Data, labels: Labels) -> ProductMixture:
    weights = exact_numbers(data["weights"], 0).astype(float)
    require_unit_sum(weights)
    biases = np.array([exact_numbers(row, -1, 1) for row in data["biases"]], float)
    require(biases.shape == (len(weights), len(labels)), "the biases do not match the labels")
    return ProductMixture(labels, biases, weights)


def _elliptical_fields(copula: EllipticalCopula) -> Data:
    vectors = {} if copula._vectors is None else {"vectors": copula._vectors.tolist()}
    return {"correlation": copula.correlation.tolist(), "df": copula.df, **vectors}


def _elliptical(data: Data, labels: Labels) -> EllipticalCopula:
    copula = EllipticalCopula(np.array(data["correlation"]), data["df"], labels=labels.names)
    if "vectors" in data:
        copula._vectors = vectors = np.array([exact_numbers(row) for row in data["vectors"]], float)
        fits = len(vectors) == copula.d and np.abs(vectors @ vectors.T - copula.correlation).max() <= NOISE
        require(bool(fits), "the vectors do not match the correlations")
    return copula


SIGNATURE_KINDS = {
    "spec": Kind(Spec, _spec_fields, _spec),
    "signature": Kind(Signature, _signature_fields, _signature, ("source",)),
    "estimate": Kind(Estimate, _estimate_fields, _estimate, ("source",)),
    "extremal_mixture": Kind(
        ExtremalMixture,
        lambda c: {"signs": c.signs.tolist(), "weights": plain_numbers(c.weights)},
        lambda data, labels: ExtremalMixture(
            np.array(data["signs"]), exact_numbers(data["weights"]), labels=labels.names
        ),
    ),
    "elliptical": Kind(EllipticalCopula, _elliptical_fields, _elliptical),
    "checkerboard_mixture": Kind(
        CheckerboardMixture,
        lambda c: {"mixture": c.mixture, "levels": c.levels},
        lambda data, _: CheckerboardMixture(data["mixture"], data["levels"]),
        ("mixture",),
    ),
    "equiconcordant_mixture": Kind(
        EquiconcordantMixture,
        lambda c: {"class_weights": plain_numbers(c.class_weights)},
        lambda data, labels: EquiconcordantMixture(
            len(labels), exact_numbers(data["class_weights"]), labels=labels.names
        ),
    ),
    "pair_mixture": Kind(
        PairMixture,
        lambda c: _pairs_fields(c._pairs),
        lambda data, labels: PairMixture(labels, _pairs(data, labels)),
    ),
    "tree_mixture": Kind(TreeMixture, _tree_fields, _tree),
    "coin_mixture": Kind(
        ProductMixture, lambda c: {"biases": c._biases.tolist(), "weights": c._weights.tolist()}, _product
    ),
}
