# The paper's matrix off its diagonal. roughinv.forward.paper.point_matching has the formulas.

cdef inline void put_pulse(
    real* entry, Py_ssize_t stride, const double* f, double along_normal
) noexcept nogil:
    """Z¹¹, Z²¹, Z¹² and Z²² of one pair. along_normal is N·(source − target), at the source."""
    cdef int part
    for part in range(4):
        entry[part] = <real>(along_normal * f[part])
        entry[stride + part] = <real>f[4 + part]


def pulses(
    real[:, ::1] out, const double[::1] x, const double[::1] y, const double[::1] slope, kernels
):
    """Fill out[column, row], in (real, imaginary) pairs, for segments one unit wide."""
    cdef Table table = unpack(kernels, 8)
    cdef Py_ssize_t n = y.shape[0], stride = out.shape[1], i, j, ti, tj, first, last
    cdef Py_ssize_t tiles = (n + TILE - 1) // TILE
    cdef double dx, dy
    cdef double tile[8 * TILE]
    cdef double* f
    with nogil:
        for tj in range(tiles):
            for ti in range(tj, tiles):
                for j in range(tj * TILE, min((tj + 1) * TILE, n)):
                    first, last = max(ti * TILE, j + 1), min((ti + 1) * TILE, n)
                    if first < last:
                        look_up_tile(
                            &table, last - first, &x[first], &y[first], x[j], y[j], 8, tile
                        )
                    for i in range(first, last):
                        dx = i - j
                        dy = y[i] - y[j]
                        f = &tile[8 * (i - first)]
                        put_pulse(&out[2 * j, 4 * i], stride, f, dx * slope[j] - dy)
                        put_pulse(&out[2 * i, 4 * j], stride, f, dy - dx * slope[i])
