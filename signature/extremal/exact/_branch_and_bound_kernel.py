"""The compiled search of `_branch_and_bound`. Its state lives outside, so that it can pause.

It goes depth first through blocks of nodes, so that the inner loop has no branch to mispredict. Eight levels
form a stage. A node's key holds its signs in this stage as a byte, above which is the place of its ancestor
at the stage's start. Each coordinate is then the sum of two numbers from tables.
"""

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.compiled import large_lean_kernel, lean_part


@large_lean_kernel
def explore(
    form: tuple[Floats, Floats, Integers],
    reach: float,
    per_score: float,
    tree: tuple[Integers, Floats, Floats, Integers, Integers],
    state: Integers,
    found: Signs,
    nodes: int,
) -> None:
    """`state` holds the depth (0 when done), the best score, and how many vectors were found.

    The last row of `found` is room to work in.
    """
    (sums, pivots, whole), (keys, lengths, offsets, counts, done) = form, tree
    depth, signs = state[0], found[-1]
    while depth > 0 and nodes > 0:
        radius, first = reach - per_score * state[1], done[depth]
        if first == counts[depth]:
            depth -= 1
        elif depth < len(whole):
            if depth % 8 == 0 and first == 0:
                _open_stage(sums, keys, offsets, depth // 8, counts[depth])
            _branch(sums, pivots[depth], tree, depth, radius)
            nodes, depth = nodes - (done[depth] - first) - 16, depth + 1
        else:
            done[depth] += 1
            if lengths[depth, first] <= radius:
                nodes -= depth * depth // 2
                score = _score(whole, keys, first, signs)
                if score > state[1]:
                    for j in range(depth):
                        found[state[2] % (len(found) - 1), j] = signs[j]
                    state[1], state[2] = score, state[2] + 1
    state[0] = depth


@lean_part
def _open_stage(sums: Floats, keys: Integers, offsets: Floats, stage: int, count: int) -> None:
    """What the signs of earlier stages add to each coordinate of this one."""
    own, shared, ancestor = offsets[stage], offsets[stage, -1], -1
    for node in range(count):
        key = keys[8 * stage, node]
        # Neighbours often have one ancestor. What they share is kept in the spare last row.
        if key >> 8 != ancestor:
            ancestor = place = key >> 8
            for j in range(8):
                shared[j] = 0.0
            for earlier in range(stage - 2, -1, -1):
                older = keys[8 * earlier + 8, np.uint64(place)]
                for j in range(8):
                    shared[j] += sums[np.uint64(earlier), stage, older & 255, j]
                place = older >> 8
        for j in range(8):
            own[node, j] = shared[j] + sums[stage - 1, stage, key & 255, j]


@lean_part
def _branch(
    sums: Floats,
    pivot: float,
    tree: tuple[Integers, Floats, Floats, Integers, Integers],
    depth: int,
    radius: float,
) -> None:
    """Fill the next level with the children that are short enough, the shorter of each pair first."""
    keys, lengths, offsets, counts, done = tree
    stage, j, count = depth // 8, np.uint64(depth % 8), np.uint64(0)
    own, outer, bit = sums[stage, stage], offsets[stage], np.uint64(1) << j
    parents, spent, children, totals = (
        keys[depth if j else 0],
        lengths[depth],
        keys[depth + 1],
        lengths[depth + 1],
    )
    last = min(counts[depth], done[depth] + len(children) // 2)
    for node in range(np.uint64(done[depth]), np.uint64(last)):
        key = np.uint64(parents[node])
        coordinate = outer[key >> np.uint64(8), j] + own[key & np.uint64(255), j]
        key |= bit * np.uint64(coordinate < 0)
        length, size = spent[node], abs(coordinate)
        near, far = length + (size - pivot) ** 2, length + (size + pivot) ** 2
        children[count], totals[count] = key, near
        count += np.uint64(near <= radius)
        children[count], totals[count] = key ^ bit, far
        count += np.uint64(far <= radius)
    done[depth], done[depth + 1], counts[depth + 1] = last, 0, count


@lean_part
def _score(whole: Integers, keys: Integers, leaf: int, signs: Signs) -> int:
    d, place, score = len(whole), leaf, 0
    for stage in range((d - 1) // 8, -1, -1):
        key = keys[min(8 * stage + 8, d), place]
        for i in range(8 * stage, min(8 * stage + 8, d)):
            signs[i] = 2 * (key >> i % 8 & 1) - 1
        place = key >> 8
    for i in range(d):
        for j in range(i):
            score += whole[i, j] * np.int64(signs[i] * signs[j])
    return score
