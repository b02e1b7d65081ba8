"""The loops of adaptive least squares and of the trend-cycle model."""

import math

from engine.numerics import simd
from engine.numerics.arrays import Floats, Integers
from engine.numerics.compiled import kernel
from engine.numerics.simd import advance, broadcast, vectors


@kernel
def rotate_in(
    rows: Floats, rho: float, roots: Floats, work: Floats, errors: Floats, log_scales: Floats, decays: Floats
) -> None:
    """Keep R with R'R = W by Givens rotations, since W itself is badly conditioned for raw GDP.

    `rows` is (x, y). `roots[t]` receives (R, R b). What the rotations leave of y is the scaled error u.
    """
    size, effective = rows.shape[1] - 1, 0.0
    for t in range(len(rows)):
        decay = decays[t] = 1 / (1 + rho * effective)
        effective = decay * effective + 1
        shrink = math.sqrt(decay)
        cosines = 1.0
        for j in range(size + 1):
            work[j] = rows[t, j]
        for i in range(size):
            pivot = shrink * roots[t - 1, i, i] if t else 0.0
            length = math.sqrt(pivot * pivot + work[i] * work[i])
            cosine, sine = (pivot / length, work[i] / length) if length > 0 and i <= t else (1.0, 0.0)
            cosines *= cosine
            for j in range(i, size + 1):
                old = shrink * roots[t - 1, i, j] if t else 0.0
                roots[t, i, j], work[j] = cosine * old + sine * work[j], cosine * work[j] - sine * old
        errors[t] = work[size]
        log_scales[t] = -math.log(cosines) if cosines > 0 else math.inf


@kernel
def filter_trend_cycle(y: Floats, ends: Integers, parameters: Floats, out: Floats) -> None:
    """Run the Kalman filter of the trend-cycle model.

    The state is level, slope, cycle and last cycle (l, s, c, d), in units of the cycle's shock.

    A pair of those letters is a covariance. g is a state's covariance with the observation, and k its gain.
    `out` receives the sums of e²/F and of ln F from the third observation on, and the last cycle.
    Each eight parameter vectors see as many observations as their entry of `ends` says.

    Nothing is known of the trend beforehand, so the first two observations only fix it: l = y₁ - c, and
    s = y₁ - y₀ - c + d + a shock. A huge first variance would do the same, but its rounding errors would stop the
    search for the maximum at another point on each kind of processor.
    """
    for group in range(len(parameters) // 3):
        point, sums = advance(vectors(parameters), 3 * group), advance(vectors(out), 3 * group)
        slope_noise = simd.exp(point[0])
        first, second = point[1] * (1.0 - point[2]), point[2]  # the cycle's AR coefficients
        cc = dd = ll = 1.0 / ((1.0 - point[1] * point[1]) * (1.0 - second * second))
        cd = point[1] * cc
        level, slope = broadcast(y[1]), broadcast(y[1] - y[0])
        last = before = squares = logs = broadcast(0.0)
        ls = sd = cc - cd
        lc, ld, sc, ss = 0.0 - cc, 0.0 - cd, cd - cc, 2.0 * (cc - cd) + slope_noise
        for t in range(2, ends[group]):
            level, cycle, before = level + slope, first * last + second * before, last
            ll, ls, ss = ll + 2.0 * ls + ss, ls + ss, ss + slope_noise
            lc, ld = first * (lc + sc) + second * (ld + sd), lc + sc
            sc, sd = first * sc + second * sd, sc
            next_cc = first * (first * cc + 2.0 * second * cd) + second * second * dd + 1.0
            cc, cd, dd = next_cc, first * cc + second * cd, cc

            gl, gs, gc, gd = ll + lc, ls + sc, lc + cc, ld + cd
            variance, error = gl + gc, y[t] - level - cycle
            precision = 1.0 / variance
            step = error * precision
            squares, logs = squares + error * step, logs + simd.log(variance)
            level, slope, last, before = level + gl * step, slope + gs * step, cycle + gc * step, before + gd * step
            kl, ks, kc = gl * precision, gs * precision, gc * precision
            ll, ls, lc, ld = ll - kl * gl, ls - kl * gs, lc - kl * gc, ld - kl * gd
            ss, sc, sd = ss - ks * gs, sc - ks * gc, sd - ks * gd
            cc, cd, dd = cc - kc * gc, cd - kc * gd, dd - gd * gd * precision
        sums[0], sums[1], sums[2] = squares, logs, last
