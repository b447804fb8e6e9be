"""How a skeleton is stored. It has a size but no labels."""

from __future__ import annotations

from fractions import Fraction

from signature.files.storage._kind import Data
from signature.spec._skeleton import Skeleton


def stored_skeleton(skeleton: Skeleton) -> Data:
    ranges = [
        {"size": size, "kappa": list(map(str, ends)), "rounded": skeleton._rounded[size]}
        for size, ends in skeleton._ranges.items()
    ]
    return {"d": skeleton.d, "ranges": ranges}


def restored_skeleton(data: Data) -> Skeleton:
    given = {row["size"]: tuple(map(Fraction, row["kappa"])) for row in data["ranges"]}
    skeleton = Skeleton.from_kappa(data["d"], given)
    skeleton._rounded = {
        row["size"]: (bool(row["rounded"][0]), bool(row["rounded"][1])) for row in data["ranges"]
    }
    return skeleton
