"""The JSON file format: a header with a version, the content, and a checksum."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from signature.copulas._copula import Signature
from signature.errors import InvalidInputError, LimitError
from signature.files._source import FilePath, naming, read_bytes
from signature.files.storage._kind import restored_label
from signature.files.storage._laws import SECOND_VERSION_KINDS, THIRD_VERSION_KINDS
from signature.files.storage._signatures import measure_in
from signature.files.storage._skeletons import restored_skeleton
from signature.files.storage._stored import restored
from signature.spec._measure import KENDALL, natural_measure
from signature.spec._spec import Spec, as_spec

_FORMAT = "concordance-signature"
_WHOLE_FLOAT = re.compile(r"(?<![\w.])-?\d+(?:\.0|(?:\.\d+)?e\+\d\d)(?![\w.])")
_FLOATS = frozenset(
    [
        "agreements",
        "alpha",
        "attained_lower",
        "attained_upper",
        "biases",
        "chances",
        "change",
        "class_weights",
        "correlation",
        "df",
        "distance",
        "edges",
        "even",
        "given",
        "high",
        "kappa",
        "low",
        "lower",
        "lower_bound",
        "masses",
        "matrix",
        "repaired",
        "rho",
        "scenarios",
        "tail_mass",
        "tau",
        "theta",
        "tied_share",
        "tol",
        "upper",
        "weights",
    ]
)
NEWEST_VERSION = 3
SHEET_VERSION = 2
FORMAT_ROW = "signature format"
"""The title of a row under a matrix in another measure. A release that knows only tau refuses that row."""


def as_document(content: dict[str, Any]) -> str:
    """One field on each line, which keeps both long and short documents readable."""
    lines = _lines({"format": _FORMAT, "version": _version_for(content), **content})
    lines.append(f'  "digest": "{_digest(lines)}"')
    return "{\n" + ",\n".join([*lines, f'  "checksum": "{_checksum(lines)}"']) + "\n}\n"


def _version_for(content: Any) -> int:
    """The oldest that holds the content, so that an older release opens all that it can read rightly."""
    if not isinstance(content, dict):
        return 1
    newer = (
        content.get("measure", KENDALL.name) != KENDALL.name or content.get("kind") in SECOND_VERSION_KINDS
    )
    own = 3 if content.get("kind") in THIRD_VERSION_KINDS else 2 if newer or "row_weights" in content else 1
    return max([own, *map(_version_for, content.values())])


def _lines(fields: dict[str, Any]) -> list[str]:
    return [
        f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False, default=str, sort_keys=True)}"
        for k, v in fields.items()
    ]


def _checksum(lines: list[str]) -> str:
    """It survives any reformatting that keeps the values."""
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]


def _digest(lines: list[str]) -> str:
    """It also survives a program, such as any in JavaScript, that writes 1.0 as 1."""
    return _checksum([_WHOLE_FLOAT.sub(lambda x: str(int(float(x[0]))), line) for line in lines])


def _is_intact(document: dict[str, Any], checksum: Any) -> bool:
    if checksum == _checksum(_lines(document)):
        return True
    if "digest" in document:
        return bool(
            document["digest"] == _digest(_lines({k: v for k, v in document.items() if k != "digest"}))
        )
    # A file from before the digest has its floats put back. The levels of a table may be of either kind.
    return any(
        checksum == _checksum(_lines(_with_floats(document, names)))
        for names in (_FLOATS, _FLOATS | {"values"})
    )


def _with_floats(value: Any, names: frozenset[str], inside: bool = False) -> Any:
    if isinstance(value, dict):
        return {name: _with_floats(part, names, name in names) for name, part in value.items()}
    if isinstance(value, list):
        return [_with_floats(part, names, inside) for part in value]
    return float(value) if inside and type(value) is int else value


def is_document(content: bytes) -> bool:
    return re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', content) is not None


def is_our_document(content: bytes) -> bool:
    """Other JSON may hold a table."""
    return is_document(content) and _FORMAT.encode() in content


def document_of(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise InvalidInputError(
                "This JSON was not written by signature. Give a file from save or --output."
            )
        if type(version := document["version"]) is not int or version < 1:
            raise ValueError(f"the version is {version!r}")
        if version > NEWEST_VERSION:
            raise InvalidInputError(
                f"This file has format version {version}, and this release reads up to {NEWEST_VERSION}. "
                "Upgrade to a newer release."
            )
        if "checksum" in document and not _is_intact(document, document.pop("checksum")):
            raise InvalidInputError(
                "The file is damaged: its content does not match its checksum. Restore a copy or, if you "
                'edited it on purpose, delete the field "checksum".'
            )
    except InvalidInputError:
        raise
    except (ValueError, KeyError, RecursionError) as error:
        raise _damaged(error) from error
    return document


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise _damaged(error) from error


def spec_in(document: dict[str, Any]) -> Spec:
    """What a document says about the values: its ranges or matrix, or else its Spec, Signature or copula."""
    if "reason" in document and "spec" not in document:
        raise InvalidInputError("This file reports a result that has no matrix. Read it as plain JSON.")
    with _reporting_damage():
        if "lower" in document or "matrix" in document:
            low, high = (document[end if end in document else "matrix"] for end in ("lower", "upper"))
            cells = [
                [a if a == b else (a, b) for a, b in zip(*rows, strict=True)]
                for rows in zip(low, high, strict=True)
            ]
            return Spec.from_matrix(
                cells, labels=map(restored_label, document["labels"]), **measure_in(document)
            )
        item = restored(document.get("spec", document))
    return as_spec(item) if isinstance(item, Spec | Signature) else natural_spec(item)


def natural_spec(law: Any) -> Spec:
    """The matrix of a law, in the measure that it was made for."""
    measure = natural_measure(law)
    if measure.is_tau:
        return as_spec(law.signature(order=2))
    spec = Spec.from_matrix(
        measure.matrix_of(law),
        labels=law.labels,
        measure=measure.name,
        probabilities=measure.probabilities or None,
    )
    return spec._with(spec._problem, law)


def _damaged(error: Exception) -> InvalidInputError:
    fault = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error).rstrip(".")
    return InvalidInputError(f"The file is damaged: {fault}. Restore a copy, or save it again.")


def load(path: FilePath) -> Any:
    """Read back a Spec, Signature, table or copula that `save` wrote as JSON. No code in the file is run.

    The file of a result gives its copula if it has one, and otherwise its Skeleton or what `read_spec` gives.

    Parameters
    ----------
    path : str or Path
        A JSON file.

    Returns
    -------
    Spec, Signature, Skeleton, JointTable or Copula
        What was saved.

    Raises
    ------
    InvalidInputError
        If the file is damaged, or was written in a newer format.

    See Also
    --------
    save : Writes the file.
    read_spec : Reads the values of any matrix file.

    Examples
    --------
    >>> path = folder / "copula.json"
    >>> sg.save(sg.ClaytonCopula(2), path)
    >>> load(path)
    ClaytonCopula(theta=2)
    """
    with naming(path):
        document = document_of(read_bytes(path))
        with _reporting_damage():
            if "kind" in document or isinstance(document.get("copula"), dict):
                return restored(document if "kind" in document else document["copula"])
            if "skeleton" in document:
                return restored_skeleton(document["skeleton"])
        return spec_in(document)
