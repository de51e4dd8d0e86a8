"""Linear algebra on matrices of `WIDTH` columns, in which each row is one vector.

LAPACK would cost more to call than these take, and its rounding differs between machines.
"""

import numpy as np
from numpy.typing import NDArray

from ccalgs.kernels.distributions import single
from ccalgs.kernels.vectors import (
    WIDTH,
    Singles,
    Vector,
    inner_kernel,
    load,
    multiply_add,
    splat,
    store,
)

Rows = NDArray[np.uint32]


@inner_kernel
def times(matrix: Singles, vectors: Singles, row: int) -> Vector:
    """``vectors[row]`` times a square `matrix`."""
    even, odd = splat(0), splat(0)
    for a in range(0, WIDTH, 2):
        even = multiply_add(splat(vectors[row, a]), load(matrix, a, 0), even)
        odd = multiply_add(splat(vectors[row, a + 1]), load(matrix, a + 1, 0), odd)
    return even + odd


@inner_kernel
def sum_outer_products(vectors: Singles, rows: Rows, sums: Singles) -> None:
    """Set the square `sums` to XᵀX, where X is ``vectors[rows]``."""
    for block in range(WIDTH // 4):  # four sums at a time stay in registers
        a = np.uint64(4 * block)
        b, c, d = a + np.uint64(1), a + np.uint64(2), a + np.uint64(3)
        sum_a, sum_b, sum_c, sum_d = splat(0), splat(0), splat(0), splat(0)
        for i in range(rows.size):
            row = rows[i]
            vector = load(vectors, row, 0)
            sum_a = multiply_add(splat(vectors[row, a]), vector, sum_a)
            sum_b = multiply_add(splat(vectors[row, b]), vector, sum_b)
            sum_c = multiply_add(splat(vectors[row, c]), vector, sum_c)
            sum_d = multiply_add(splat(vectors[row, d]), vector, sum_d)
        store(sums, a, 0, sum_a)
        store(sums, b, 0, sum_b)
        store(sums, c, 0, sum_c)
        store(sums, d, 0, sum_d)


@inner_kernel
def factorise(first: Singles, weight: np.float32, second: Singles, root: Singles) -> None:
    """Set `root` to Cholesky's R, with RᵀR = first + weight·second, and its diagonal inverted.

    Only its upper triangle means anything.
    """
    for a in range(WIDTH):
        rest = multiply_add(splat(weight), load(second, a, 0), load(first, a, 0))
        least = single(1e-5) * multiply_add(weight, second[a, a], first[a, a])
        for b in range(a):
            rest = multiply_add(splat(-root[b, a]), load(root, b, 0), rest)
        store(root, a, 0, rest)
        inverse = single(1) / np.sqrt(max(root[a, a], least))  # rounding may have left 0 or less
        store(root, a, 0, rest * splat(inverse))
        root[a, a] = inverse


@inner_kernel
def substitute_forward(root: Singles, vectors: Singles, row: int) -> None:
    """Replace ``vectors[row]`` by R⁻ᵀ times it."""
    for a in range(WIDTH):
        rest = vectors[row, a]
        for b in range(a):
            rest = multiply_add(-root[b, a], vectors[row, b], rest)
        vectors[row, a] = rest * root[a, a]


@inner_kernel
def substitute_back(root: Singles, vectors: Singles, row: int) -> None:
    """Replace ``vectors[row]`` by R⁻¹ times it."""
    for a in range(WIDTH - 1, -1, -1):
        rest = vectors[row, a]
        for b in range(WIDTH - 1, a, -1):
            rest = multiply_add(-root[a, b], vectors[row, b], rest)
        vectors[row, a] = rest * root[a, a]
