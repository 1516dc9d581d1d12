"""Names for the array types in signatures, and products of arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]

_ONE_THREAD_MULTIPLICATIONS = 250_000  # OpenBLAS starts threads from 262,144
_LARGEST_REUSED_BYTES = 31 * 2**20
_NARROWEST_PART = 8  # a product that needs narrower parts is worth its threads


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products of vectors along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / length(vectors)[..., None]


def reuse_freed_memory() -> None:
    """For a loop over arrays of some megabytes, whose pages would be faulted in at every turn.

    glibc hands freed memory back to the system, until it has seen a larger block freed: see
    M_MMAP_THRESHOLD in mallopt(3). This one is never touched, so it costs nothing elsewhere.
    """
    np.empty(_LARGEST_REUSED_BYTES, np.uint8)


def quick_median(values: Floats) -> Floats:
    """Along the last axis, of the values that are not infinite; np.median is slower."""
    ordered, count = np.sort(values), (values < np.inf).sum(axis=-1, dtype=np.int32)[..., None]
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=-1)
    return np.take_along_axis(ordered, middle, -1).mean(axis=-1)


def where_3d(mask: Bools) -> tuple[Ints, Ints]:
    """For each true cell of a stack of images, its image, and its row and column as (n, 2)."""
    rest, cols = np.divmod(np.flatnonzero(mask), mask.shape[2])  # np.argwhere is slower
    images, rows = np.divmod(rest, mask.shape[1])
    return images, np.stack([rows, cols], axis=-1)


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`, in parts so small that BLAS starts no threads for them.

    Its threads would fight ours for the cores, and their number is not ours to set.
    """
    width = _ONE_THREAD_MULTIPLICATIONS // (left.shape[-2] * left.shape[-1])
    if not _NARROWEST_PART <= width < right.shape[-1]:
        return left @ right
    parts, rest = divmod(right.shape[-1], width)

    def stacked(matrix: Floats) -> Floats:
        whole = matrix[..., : parts * width]
        return whole.reshape(*matrix.shape[:-1], parts, width).swapaxes(-3, -2)

    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    result = np.empty((*stack, left.shape[-2], right.shape[-1]), np.result_type(left, right))
    np.matmul(left[..., None, :, :], stacked(right), out=stacked(result))
    if rest:
        np.matmul(left, right[..., -rest:], out=result[..., -rest:])
    return result


def within(indices: range, bounds: range) -> range:
    """Those of the indices, which may have a step, from the start of `bounds` to its stop."""
    skipped = len(range(indices.start, bounds.start, indices.step))
    return range(indices.start, min(indices.stop, bounds.stop), indices.step)[skipped:]


def paste(source: Array, target: Array, corner: Ints) -> None:
    """Copies what overlaps, with the source's first pixel at this row and column of the target."""
    first = np.maximum(corner, 0)
    stop = np.maximum(np.minimum(corner + source.shape, target.shape), first)
    target[tuple(map(slice, first, stop))] = source[
        tuple(map(slice, first - corner, stop - corner))
    ]
