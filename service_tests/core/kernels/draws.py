"""Normals straight from the kernel that makes them."""

import numpy as np

from app.core.kernels.lanes import WIDTH
from app.core.kernels.points import Normals, fill_normals
from app.core.kernels.routines import Packed
from app.core.kernels.tiles import new_tiles


def normal_tiles(points, streams, rows, count):
    """By tile, coordinate and lane."""
    (tile, scratch), column = new_tiles(rows, rows), np.zeros(1, np.int64)
    request = Packed(Normals(np.arange(rows), 0, column, tile, scratch))
    source, tiles = Packed(points.source(streams, rows)), np.empty((count, rows, WIDTH))
    for index in range(count):
        column[0] = index
        fill_normals(request, source)
        tiles[index] = tile.reshape(rows, WIDTH)
    return tiles
