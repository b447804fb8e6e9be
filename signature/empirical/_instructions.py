"""Processor instructions that numba does not find by itself. For use inside kernels."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

LANES = 16
_WORD = ir.IntType(32)


def _address(target: Any, builder: Any, array: Any, arguments: Any) -> Any:
    return builder.gep(target.make_array(array)(target, builder, arguments[0]).data, [arguments[1]])


def _popcount(_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _target, builder, _signature, arguments: builder.ctpop(arguments[0])


def _add_after(_context: Any, array: Any, start: Any, lane: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(_WORD, LANES)
        address = builder.bitcast(_address(target, builder, array, arguments), vector.as_pointer())
        single = builder.insert_element(vector(None), builder.trunc(arguments[2], _WORD), _WORD(0))
        after = builder.icmp_signed(
            ">", vector(list(range(LANES))), builder.shuffle_vector(single, single, vector(None))
        )
        builder.store(
            builder.add(builder.load(address, align=4), builder.zext(after, vector)), address, align=4
        )

    return numba.void(array, start, lane), generate


def _add_shorts(_context: Any, array: Any, start: Any, table: Any, row: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(16), LANES).as_pointer()
        own, added = (
            builder.bitcast(_address(target, builder, kind, pair), vector)
            for kind, pair in [(array, arguments[:2]), (table, arguments[2:])]
        )
        builder.store(builder.add(builder.load(own, align=2), builder.load(added, align=2)), own, align=2)

    return numba.void(array, start, table, row), generate


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(target, builder, array, arguments), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _WORD, _WORD, _WORD])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _WORD(1), _WORD(3), _WORD(1)])

    return numba.void(array, index), generate


popcount: Callable[[Any], int] = intrinsic(_popcount)
"""The number of set bits in a 64-bit word."""
add_after: Callable[[Any, Any, Any], None] = intrinsic(_add_after)
"""array[start + lane + 1 : start + LANES] += 1, on a contiguous array of int32."""
prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
"""Start to load array[index] into the cache. Any index is harmless."""


add_shorts: Callable[[Any, Any, Any, Any], None] = intrinsic(_add_shorts)
"""array[start:][:LANES] += table[row:][:LANES], on contiguous arrays of 16-bit integers."""
