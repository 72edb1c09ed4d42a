"""Cylinder functions of orders 0 and 1, from which the kernel tables are built.

SciPy's are slow at a complex argument, for they serve every order. In the upper half plane, where
the wavenumbers of lossy media and of every k_z lie, these take its place to about 1e-13.
"""

from libc.math cimport M_PI, atan2, cbrt, cos, exp, log, sin, sqrt
from scipy.special.cython_special cimport hankel1, j0, j1, jv, y0, y1

cdef enum:
    # Below this |z| the power series lose at most three digits, and need so many terms.
    SERIES_REACH = 4
    SERIES_TERMS = 17
    # Above this |z| the backward recurrence is slow, and might overflow.
    RECURRENCE_REACH = 200
    POINTS = 18
    # From this |z| so many terms of Hankel's expansion reach rounding error.
    FAR = 24
    FAR_TERMS = 16

cdef double EULER = 0.5772156649015329
# The midpoint rule on Hankel's integral errs by exp(−2π √|z| / step).
cdef double STEP = 0.35
cdef double SQUARES[POINTS]
cdef double WEIGHTS[POINTS]
cdef int point
for point in range(POINTS):
    SQUARES[point] = (STEP * (point + 0.5)) * (STEP * (point + 0.5))
    WEIGHTS[point] = 2 * STEP * exp(-SQUARES[point]) / sqrt(M_PI)

# The expansion's coefficients of (i/z)ⁿ, for each order.
cdef double EXPANSION[2][FAR_TERMS]
cdef int order, power
for order in range(2):
    EXPANSION[order][0] = 1
    for power in range(1, FAR_TERMS):
        EXPANSION[order][power] = (
            EXPANSION[order][power - 1] * (4 * order - (2 * power - 1) ** 2) / (8.0 * power)
        )

ctypedef struct Orders:
    double complex zero
    double complex one


def hankel(double complex k, const double[::1] r, double complex[:, ::1] out):
    """out[n, i] = Hₙ⁽¹⁾(k r[i])."""
    cdef Py_ssize_t i
    cdef double z, size = abs(k), angle = atan2(k.imag, k.real)
    cdef double complex turn = cos(angle / 2 + M_PI / 4) - 1j * sin(angle / 2 + M_PI / 4)
    cdef Orders h
    with nogil:
        for i in range(r.shape[0]):
            z = size * r[i]
            if k.imag * r[i] > 60:
                # Far below rounding; zero keeps slow subnormal numbers out of the matrices.
                h = Orders(0, 0)
            elif k.imag < 0:
                h = Orders(hankel1(0.0, k * r[i]), hankel1(1.0, k * r[i]))
            elif z >= FAR:
                h = outgoing(k * r[i], z, turn, expansion(k * r[i]))
            elif k.imag == 0 and k.real > 0:
                h = Orders(j0(z) + 1j * y0(z), j1(z) + 1j * y1(z))
            elif z < SERIES_REACH:
                h = series(k * r[i], 1 + 2j / M_PI * (log(z / 2) + EULER + 1j * angle), 1j / M_PI)
                h.one = h.one - 2j / (M_PI * k * r[i])
            else:
                h = outgoing(k * r[i], z, turn, integral(k * r[i]))
            out[0, i], out[1, i] = h.zero, h.one


def bessel(double complex k, const double[::1] r, double complex[:, ::1] out):
    """out[n, i] = Jₙ(k r[i])."""
    cdef Py_ssize_t i
    cdef double z, size = abs(k)
    cdef Orders j
    with nogil:
        for i in range(r.shape[0]):
            z = size * r[i]
            if k.imag == 0:
                j = Orders(j0(k.real * r[i]), j1(k.real * r[i]))
            elif z < SERIES_REACH:
                j = series(k * r[i], 1, 0)
            elif k.imag > 0 and z < RECURRENCE_REACH:
                j = recurrence(k * r[i], <int>(z + 12 * cbrt(z)) + 4)
            else:
                j = Orders(jv(0.0, <double complex>(k * r[i])), jv(1.0, <double complex>(k * r[i])))
            out[0, i], out[1, i] = j.zero, j.one


cdef inline Orders series(
    double complex z, double complex of_j, double complex of_y
) noexcept nogil:
    """of_j Jₙ, less of_y times the same series with harmonic numbers that is part of π Yₙ."""
    cdef double complex ratio = -0.25 * z * z, term = 1, a0 = 0, a1 = 0, b0 = 0, b1 = 0
    cdef double harmonic = 0, inverse
    cdef int m
    for m in range(SERIES_TERMS):
        inverse = 1.0 / (m + 1)
        a0 += term
        b0 += term * (2 * harmonic)
        a1 += term * inverse
        b1 += term * (inverse * (2 * harmonic + inverse))
        term = term * (ratio * (inverse * inverse))
        harmonic += inverse
    return Orders(of_j * a0 - of_y * b0, 0.5 * z * (of_j * a1 - of_y * b1))


cdef inline Orders outgoing(
    double complex z, double size, double complex turn, Orders slow
) noexcept nogil:
    """Hₙ = √(2/πz) exp(iz − iπ/4) (−i)ⁿ times a slow factor."""
    turn = turn * (cos(z.real) + 1j * sin(z.real)) * (sqrt(2 / (M_PI * size)) * exp(-z.imag))
    return Orders(turn * slow.zero, -1j * turn * slow.one)


cdef inline Orders expansion(double complex z) noexcept nogil:
    """The slow factors, with even and odd powers in chains of their own."""
    cdef double complex w = 1j / z, square = w * w, even0 = 0, odd0 = 0, even1 = 0, odd1 = 0
    cdef int n
    for n in range(FAR_TERMS - 2, -1, -2):
        even0, odd0 = even0 * square + EXPANSION[0][n], odd0 * square + EXPANSION[0][n + 1]
        even1, odd1 = even1 * square + EXPANSION[1][n], odd1 * square + EXPANSION[1][n + 1]
    return Orders(even0 + w * odd0, even1 + w * odd1)


cdef inline Orders integral(double complex z) noexcept nogil:
    """The slow factors: the means of 1/s and of 2t²s under exp(−t²), with s = √(1 + it²/2z)."""
    cdef double complex rate = 0.5j / z, zero = 0, one = 0
    cdef double a, b
    cdef double re[POINTS]
    cdef double im[POINTS]
    cdef double size[POINTS]
    cdef int n
    for n in range(POINTS):
        a, b = 1 + SQUARES[n] * rate.real, SQUARES[n] * rate.imag
        size[n] = sqrt(a * a + b * b)
        re[n] = sqrt(0.5 * (size[n] + a))
        im[n] = 0.5 * b / re[n]
        size[n] = WEIGHTS[n] / size[n]
    for n in range(POINTS):
        zero.real += size[n] * re[n]
        zero.imag -= size[n] * im[n]
        one.real += WEIGHTS[n] * SQUARES[n] * re[n]
        one.imag += WEIGHTS[n] * SQUARES[n] * im[n]
    return Orders(zero, 2 * one)


cdef inline Orders recurrence(double complex z, int highest) noexcept nogil:
    """Miller's, on uₙ = (−i)ⁿ Jₙ, which is scaled by exp(−iz) = u₀ + 2 Σ uₙ."""
    cdef double complex rate = 2j / z, above = 0, here = 1, total = 0
    cdef int n
    for n in range(highest, 0, -1):
        total += here
        above, here = here, (rate * <double>n) * here + above
    total = exp(z.imag) * (cos(z.real) - 1j * sin(z.real)) / (here + 2 * total)
    return Orders(here * total, 1j * above * total)
