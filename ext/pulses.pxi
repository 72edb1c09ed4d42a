# The paper's impedance matrix off its diagonal; roughinv.forward.pulses has the formulas.

cdef inline void put_pulse(
    real* entry, Py_ssize_t stride, const double* f, double along_normal
) noexcept nogil:
    """Z¹¹, Z²¹, Z¹² and Z²² of one pair. along_normal is N·(source − target), at the source."""
    cdef int part
    for part in range(4):
        entry[part] = <real>(along_normal * f[part])
        entry[stride + part] = <real>f[4 + part]


def pulses(real[:, ::1] out, const double[::1] y, const double[::1] slope, kernels):
    """Fill out[column, row], in (real, imaginary) pairs, for segments one unit wide."""
    cdef Table table = unpack(kernels, 8)
    cdef Py_ssize_t n = y.shape[0], stride = out.shape[1], i, j, ti, tj
    cdef Py_ssize_t tiles = (n + TILE - 1) // TILE
    cdef double dx, dy
    cdef double f[8]
    with nogil:
        for tj in range(tiles):
            for ti in range(tj, tiles):
                for j in range(tj * TILE, min((tj + 1) * TILE, n)):
                    for i in range(max(ti * TILE, j + 1), min((ti + 1) * TILE, n)):
                        dx = i - j
                        dy = y[i] - y[j]
                        look_up(&table, sqrt(dx * dx + dy * dy), 8, f)
                        put_pulse(&out[2 * j, 4 * i], stride, f, dx * slope[j] - dy)
                        put_pulse(&out[2 * i, 4 * j], stride, f, dy - dx * slope[i])
