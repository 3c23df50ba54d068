"""Tiles: flat arrays with `WIDTH` numbers in each row, which kernels read and write as lanes."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from app.core.arrays import Floats
from app.core.kernels.compiler import inline
from app.core.kernels.lanes import REALS, WIDTH, Lanes, Vector, fused, intrinsic, splat

_CACHE_LINE = 64
_INDEX = ir.IntType(32)


def address_of(array: Any) -> int:
    """Of a contiguous array. `array.ctypes` takes longer than many a kernel does."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):  # It is read-only, or empty.
        return int(array.ctypes.data)


def new_tiles(*rows: int) -> list[Floats]:
    """Tiles that start on a cache line, so that no load straddles two."""
    spare = np.zeros(sum(rows) * WIDTH + _CACHE_LINE // 8)
    start, tiles = -address_of(spare) % _CACHE_LINE // 8, []
    for count in rows:
        tiles.append(spare[start : start + count * WIDTH])
        start += count * WIDTH
    return tiles


def _data(context: Any, builder: Any, kinds: Any, arguments: Any) -> Any:
    return context.make_array(kinds[0])(context, builder, arguments[0]).data


def _row_address(context: Any, builder: Any, kinds: Any, arguments: Any) -> Any:
    tile, row = kinds[:2]
    pointer = context.get_value_type(Vector(tile.dtype)).as_pointer()
    rows = builder.bitcast(_data(context, builder, kinds, arguments), pointer)
    return builder.gep(rows, [context.cast(builder, arguments[1], row, types.intp)])


@intrinsic
def load(_: Any, tile: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature.args, arguments), align=4)

    return (Vector(tile.dtype)(tile, row), generate) if tile.layout == "C" else None


@intrinsic
def store(_: Any, tile: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(
            arguments[2], _row_address(context, builder, signature.args, arguments), align=4
        )
        return context.get_dummy_value()

    return (types.none(tile, row, lanes), generate) if tile.layout == "C" else None


@intrinsic
def look_up(_: Any, table: Any, places: Any, row: Any) -> Any:
    """`table[place + k]` for k from 0 to 3, where a tile's row holds each lane's place, as bits.

    It loads each lane's numbers in pairs and interleaves them, which is quicker than gathering.
    """
    result = types.UniTuple(REALS, 4)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def shuffled(a: Any, b: Any, picks: list[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(picks))

        def joined(parts: list[Any]) -> Any:
            while len(parts) > 1:
                everything = list(range(2 * parts[0].type.count))
                pairs = zip(parts[::2], parts[1::2], strict=True)
                parts = [shuffled(a, b, everything) for a, b in pairs]
            return parts[0]

        data = _data(context, builder, signature.args, arguments)
        two = ir.VectorType(ir.DoubleType(), 2).as_pointer()
        first = builder.bitcast(
            _row_address(context, builder, signature.args[1:], arguments[1:]),
            ir.IntType(64).as_pointer(),
        )
        places = [builder.load(builder.gep(first, [_INDEX(lane)])) for lane in range(WIDTH)]
        starts, columns = [builder.bitcast(builder.gep(data, [at]), two) for at in places], []
        for half in range(2):
            pairs = [builder.load(builder.gep(each, [_INDEX(half)]), align=8) for each in starts]
            even, odd = joined(pairs[::2]), joined(pairs[1::2])
            for k in range(2):
                picks = [at + side for at in range(k, WIDTH, 2) for side in (0, WIDTH)]
                columns.append(shuffled(even, odd, picks))
        return context.make_tuple(builder, result, columns)

    return result(table, places, row), generate


@inline
def add(tile: Floats, row: int, lanes: Lanes) -> None:
    store(tile, row, load(tile, row) + lanes)


@inline
def dot(matrix: Floats, which: int, rows: int, tile: Floats) -> Lanes:
    """A tile's first `rows`, weighted by row `which` of a flattened matrix."""
    total = other = splat(0.0)  # Two sums, so that neither waits for the other.
    for row in range(0, rows - 1, 2):
        total = fused(matrix[which * rows + row], load(tile, row), total)
        other = fused(matrix[which * rows + row + 1], load(tile, row + 1), other)
    if rows % 2:
        total = fused(matrix[which * rows + rows - 1], load(tile, rows - 1), total)
    return total + other


@inline
def add_multiple(matrix: Floats, which: int, rows: int, tile: Floats, multiple: Lanes) -> None:
    """Add to a tile's first `rows` a multiple of row `which` of a flattened matrix."""
    for row in range(rows):
        store(tile, row, fused(matrix[which * rows + row], multiple, load(tile, row)))
