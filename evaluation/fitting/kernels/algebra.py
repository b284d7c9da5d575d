"""Linear algebra on a dozen unknowns, where a call to LAPACK costs more than the work."""

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels.compiling import inlined, kernel, step


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def assign(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inlined
def _between(start: int, stop: int) -> range:
    """Unsigned, so that no index is tested for counting from the end."""
    return range(np.uintp(start), np.uintp(stop))


@step
def factor(matrix: Floats, size: int, swaps: Indices) -> bool:
    """LU-factor the leading block in place. False if it is singular."""
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        if not abs(matrix[pivot, k]) > 0.0:
            return False
        swaps[k] = pivot
        for j in _between(k, size):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        matrix[k, k] = 1.0 / matrix[k, k]
        for i in _between(k + 1, size):
            ratio = matrix[i, k] = matrix[i, k] * matrix[k, k]
            if ratio != 0.0:
                for j in _between(k + 1, size):
                    matrix[i, j] -= ratio * matrix[k, j]
    return True


@step
def substitute(factors: Floats, size: int, swaps: Indices, vector: Floats) -> None:
    """Solve a factored system; the answer replaces `vector`."""
    for k in range(size):
        vector[k], vector[swaps[k]] = vector[swaps[k]], vector[k]
        for i in _between(k + 1, size):
            vector[i] -= factors[i, k] * vector[k]
    for k in range(size - 1, -1, -1):
        rest = vector[k]
        for j in _between(k + 1, size):
            rest -= factors[k, j] * vector[j]
        vector[k] = rest * factors[k, k]


@step
def project_out(matrix: Floats, normals: Floats, count: int) -> None:
    """Restrict a symmetric matrix to the directions square to `count` normals, which are spoilt."""
    size = len(matrix)
    for k in range(count):
        normal = normals[k]
        square = dot(normal, normal)
        if square < 1e-24:
            continue
        for later in range(k + 1, count):
            share = dot(normals[later], normal) / square
            for j in range(size):
                normals[later, j] -= share * normal[j]
        for _ in range(2):
            for i in range(size):
                share = dot(matrix[i], normal) / square
                for j in range(size):
                    matrix[i, j] -= share * normal[j]
            for i in range(size):
                for j in range(i):
                    matrix[i, j], matrix[j, i] = matrix[j, i], matrix[i, j]


@step
def convex_part(matrix: Floats, column: Floats, convex: Floats) -> None:
    """Move to `convex` what a pivoted Cholesky factoring can take out; `column` is scratch."""
    size = len(matrix)
    for _ in range(size):
        pivot = 0
        for i in range(size):
            if matrix[i, i] > matrix[pivot, pivot]:
                pivot = i
        assign(column, matrix[pivot])
        # A diagonal far below the rest of its row is a saddle, and would inflate the other rows.
        if not column[pivot] > 0.01 * np.sqrt(dot(column, column)):
            break
        for i in range(size):
            for j in range(size):
                part = column[i] * column[j] / column[pivot]
                convex[i, j] += part
                matrix[i, j] -= part
