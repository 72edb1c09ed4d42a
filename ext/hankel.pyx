"""Cylinder functions of orders 0 and 1, from which the kernel tables are built."""

from scipy.special.cython_special cimport hankel1, j0, j1, jv, y0, y1


def hankel(double complex k, const double[::1] r, double complex[:, ::1] out):
    """out[n, i] = Hₙ⁽¹⁾(k r[i])."""
    cdef Py_ssize_t i
    cdef double z
    with nogil:
        for i in range(r.shape[0]):
            if k.imag == 0:
                z = k.real * r[i]
                out[0, i] = j0(z) + 1j * y0(z)
                out[1, i] = j1(z) + 1j * y1(z)
            elif k.imag * r[i] > 60:
                # Far below rounding; zero keeps slow subnormal numbers out of the matrices.
                out[0, i] = 0
                out[1, i] = 0
            else:
                out[0, i] = hankel1(0.0, k * r[i])
                out[1, i] = hankel1(1.0, k * r[i])


def bessel(double complex k, const double[::1] r, double complex[:, ::1] out):
    """out[n, i] = Jₙ(k r[i])."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(r.shape[0]):
            if k.imag == 0:
                out[0, i] = j0(k.real * r[i])
                out[1, i] = j1(k.real * r[i])
            else:
                out[0, i] = jv(0.0, <double complex>(k * r[i]))
                out[1, i] = jv(1.0, <double complex>(k * r[i]))
