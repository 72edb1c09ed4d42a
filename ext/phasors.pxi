# exp(iz) in loops that vectorize, which the C library's sine, cosine and exponential do not.

from libc.math cimport M_LN2, M_LOG2E, M_PI

cdef extern from *:
    # Added to a number and taken off again, this leaves the nearest integer.
    const double ROUNDER "6755399441055744.0"


def phasors(double[::1] out, const double[::1] z, bint is_complex):
    """out[i] = exp(i z[i]). Complex numbers are pairs."""
    cdef Py_ssize_t count = out.shape[0] // 2, i
    if not count:
        return
    cdef double* values = &out[0]
    cdef const double* phases = &z[0]
    with nogil:
        if is_complex:
            for i in range(count):
                put_phasor(&values[2 * i], phases[2 * i], exponential(-phases[2 * i + 1]))
        else:
            for i in range(count):
                put_phasor(&values[2 * i], phases[i], 1)


cdef inline void put_phasor(double* out, double angle, double size) noexcept nogil:
    """From Taylor's series of a quarter of the angle, which is then doubled twice."""
    cdef double turns = angle * (0.5 / M_PI)
    cdef double x = (turns - ((turns + ROUNDER) - ROUNDER)) * (M_PI / 2)
    cdef double sine = 1, cosine = 1
    cdef int n
    for n in range(8):
        sine = 1 - sine * (x * x * (1.0 / ((16 - 2 * n) * (17 - 2 * n))))
        cosine = 1 - cosine * (x * x * (1.0 / ((15 - 2 * n) * (16 - 2 * n))))
    sine *= x
    sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    out[0], out[1] = size * (1 - 2 * sine * sine), size * 2 * sine * cosine


cdef inline double exponential(double x) noexcept nogil:
    """A power of two times Taylor's series. It stops at the ends of the normal numbers."""
    x = -700 if x < -700 else x
    x = 700 if x > 700 else x
    cdef double shifted = x * M_LOG2E + ROUNDER, power, total = 1
    cdef int64_t bits
    cdef int n
    x -= (shifted - ROUNDER) * M_LN2
    for n in range(13):
        total = 1 + total * (x * (1.0 / (13 - n)))
    # The sum's last bits are the integer, and become an exponent.
    memcpy(&bits, &shifted, sizeof(bits))
    bits = ((bits + 1023) & 2047) << 52
    memcpy(&power, &bits, sizeof(bits))
    return total * power
