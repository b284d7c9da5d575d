"""An algebraic first guess, and Levenberg–Marquardt on exact distances."""

import math

import numpy as np

from evaluation.arrays import Floats
from evaluation.fitting.kernels.algebra import assign, factor, substitute
from evaluation.fitting.kernels.compiling import inlined, kernel, step, vector_kernel, vector_step
from evaluation.fitting.kernels.surface import ANGLE, OFFSET, axes, inner, move

# Five freedoms of motion, the offset, and the distance itself.
_COLUMNS = 7


@vector_kernel
def guess(cloud: Floats, surface: Floats, conical: bool) -> float:
    """Complete a surface from its direction, by a linear fit to the squared radius.

    The cloud is centred. Returns roughly the root mean square distance.
    """
    u, v, w = axes(surface)
    n = cloud.shape[1]
    xx = xy = yy = xh = yh = hh = xq = yq = hq = q1 = qq = 0.0
    for i in range(n):
        p = (cloud[0, i], cloud[1, i], cloud[2, i])
        x, y, h = inner(p, u), inner(p, v), inner(p, w)
        q = x * x + y * y
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        xh, yh, hh = xh + x * h, yh + y * h, hh + h * h
        xq, yq, hq, q1, qq = xq + x * q, yq + y * q, hq + h * q, q1 + q, qq + q * q
    ridge = 1e-14 * (q1 + hh)
    taper = 1.0 / (hh + ridge) if conical else 0.0
    aa, ab, bb = xx - xh * xh * taper + ridge, xy - xh * yh * taper, yy - yh * yh * taper + ridge
    aq, bq = xq - xh * hq * taper, yq - yh * hq * taper
    determinant = aa * bb - ab * ab + ridge * ridge
    a, b = (aq * bb - bq * ab) / determinant, (bq * aa - aq * ab) / determinant
    c = (hq - a * xh - b * yh) * taper
    radius = math.sqrt(q1 / n + (a * a + b * b) / 4 + ridge / n)
    for k in range(3):
        surface[k] = (a * u[k] + b * v[k]) / 2
    surface[ANGLE] = math.atan2(c, 2 * radius)
    surface[OFFSET] = radius * math.cos(surface[ANGLE])
    misfit = abs(qq - q1 * q1 / n - a * xq - b * yq - c * hq)
    return math.sqrt(misfit / n) * math.cos(surface[ANGLE]) / (2 * radius)


@kernel
def refine(
    cloud: Floats, surface: Floats, freedoms: int, extent: float, max_steps: int
) -> tuple[float, int, bool]:
    """Move a surface, in its offset and its first `freedoms`, to the least sum of squares.

    Returns the root mean square distance, the steps taken, and whether it converged.
    """
    n, size = cloud.shape[1], freedoms + 1
    sums, trial_sums = np.zeros((_COLUMNS, _COLUMNS)), np.zeros((_COLUMNS, _COLUMNS))
    system, swaps = np.zeros((size, size)), np.zeros(size, np.intp)
    change, motion, trial = np.zeros(size), np.zeros(5), np.zeros(8)
    _normal_equations(cloud, surface, freedoms, sums)
    damping, last_length = 1e-14, 0.0

    for taken in range(1, max_steps + 1):
        squares = sums[0, 0]
        for i in range(size):
            for j in range(size):
                system[i, j] = sums[1 + i, 1 + j]
            system[i, i] += damping * (system[i, i] + 1e-12 * n)
            change[i] = -sums[0, 1 + i]
        if not factor(system, size, swaps):
            break
        substitute(system, size, swaps, change)
        gain = step_length = 0.0
        for i in range(size):
            gain -= change[i] * sums[0, 1 + i]
            step_length += abs(change[i]) / (extent if i < 3 else 1.0)
        for i in range(freedoms):
            motion[i] = change[1 + i]
        move(surface, motion, trial)
        trial[OFFSET] += change[0]
        _slide_to_origin(trial)

        rounding = 2e-15 * (extent + abs(surface[OFFSET]))
        # Steps shrink geometrically, so the last two foretell what this one leaves undone.
        done = step_length * step_length < 1e-12 * last_length or gain < n * rounding * rounding
        if done and damping < 1e-9:
            assign(surface, trial)
            return math.sqrt(abs(squares - gain) / n), taken, True
        _normal_equations(cloud, trial, freedoms, trial_sums)
        if trial_sums[0, 0] <= squares + rounding * math.sqrt(n * squares):
            assign(surface, trial)
            sums, trial_sums = trial_sums, sums
            last_length = step_length if damping < 1e-9 else 0.0
            damping = damping / 5 if damping > 1e-14 else damping
        elif done:
            return math.sqrt(squares / n), taken, True
        else:
            damping, last_length = (10 * damping if damping > 1e-8 else 1e-7), 0.0
    return math.sqrt(sums[0, 0] / n), max_steps, False


@step
def _slide_to_origin(surface: Floats) -> None:
    """Describe the same surface from the point of its axis that is nearest the origin."""
    along = surface[0] * surface[3] + surface[1] * surface[4] + surface[2] * surface[5]
    for k in range(3):
        surface[k] -= along * surface[3 + k]
    surface[OFFSET] -= along * math.sin(surface[ANGLE])


@vector_step
def _normal_equations(cloud: Floats, surface: Floats, freedoms: int, sums: Floats) -> None:
    """Sum the products of the distance and its derivatives by the offset and by each freedom."""
    # Compiled twice, so that a circle's loop has half as many sums.
    if freedoms > 2:
        _sum_products(cloud, surface, 1.0, sums)
    else:
        _sum_products(cloud, surface, 0.0, sums)
    cos = math.cos(surface[ANGLE])
    factors = (1.0, -1.0, -cos, -cos, -1.0, -1.0, -1.0)
    for j in range(_COLUMNS):
        for k in range(j + 1):
            sums[j, k] = sums[k, j] = sums[j, k] * factors[j] * factors[k]


@inlined
def _sum_products(cloud: Floats, surface: Floats, tilts: float, sums: Floats) -> None:
    """The lower triangle, of (d, 1, a, b, p, q, s).

    d is the distance, (a, b) the radial direction, s the place along the surface, and (p, q) their
    product. With `tilts` of 0, the last three are left out.
    """
    u, v, w = axes(surface)
    x, y, z, offset = surface[0], surface[1], surface[2], surface[OFFSET]
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    dd = d1 = da = a1 = aa = db = b1 = ab = bb = 0.0
    dp = p1 = ap = pp = dq = q1 = aq = bq = pq = qq = ds = s1 = ps = qs = ss = 0.0
    for i in range(cloud.shape[1]):
        point = (cloud[0, i] - x, cloud[1, i] - y, cloud[2, i] - z)
        a, b, h = inner(point, u), inner(point, v), inner(point, w)
        r = math.sqrt(a * a + b * b + 1e-300)
        a, b, d, s = a / r, b / r, r * cos - h * sin - offset, tilts * (h * cos + r * sin)
        p, q = a * s, b * s
        dd, d1, da, a1, aa = dd + d * d, d1 + d, da + d * a, a1 + a, aa + a * a
        db, b1, ab, bb = db + d * b, b1 + b, ab + a * b, bb + b * b
        dp, p1, ap, pp, dq = dp + d * p, p1 + p, ap + a * p, pp + p * p, dq + d * q
        q1, aq, bq, pq, qq = q1 + q, aq + a * q, bq + b * q, pq + p * q, qq + q * q
        ds, s1, ps, qs, ss = ds + d * s, s1 + s, ps + p * s, qs + q * s, ss + s * s
    lower = (
        dd,
        d1, float(cloud.shape[1]),
        da, a1, aa,
        db, b1, ab, bb,
        dp, p1, ap, aq, pp,
        dq, q1, aq, bq, pq, qq,
        ds, s1, p1, q1, ps, qs, ss,
    )  # fmt: skip
    for j in range(_COLUMNS):
        for k in range(j + 1):
            sums[j, k] = lower[j * (j + 1) // 2 + k]
