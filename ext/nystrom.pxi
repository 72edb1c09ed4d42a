# The entries between distinct nodes of the unbounded interface's equations. The formulas are in
# roughinv.forward.nystrom.transmission (two unknowns a node) and .boundary (one). at_target and
# at_source are d·N there, with d = target − source.

cdef inline void put_block(
    real* entry, Py_ssize_t stride, const double* f, double weight,
    double at_target, double at_source, double normals,
) noexcept nogil:
    cdef int part
    for part in range(2):
        entry[part] = <real>(-weight * at_source * f[part])
        entry[2 + part] = <real>(
            -weight * (normals * f[part] + at_target * at_source * f[2 + part])
        )
        entry[stride + part] = <real>(weight * f[4 + part])
        entry[stride + 2 + part] = <real>(weight * at_target * f[6 + part])


cdef inline void put_entry(
    real* entry, const double* f, double weight, double at_target, double at_source, double slope,
) noexcept nogil:
    cdef int part
    cdef double stretch = sqrt(1 + slope * slope)
    for part in range(2):
        entry[part] = <real>(
            weight * (stretch * f[part] + at_source * f[2 + part] + at_target * f[4 + part])
        )


def nystrom(
    real[::1] out, Py_ssize_t stride, int unknowns, Py_ssize_t reach,
    const double[::1] x, const double[::1] y, const double[::1] slope, const double[::1] weight,
    kernels, logarithms, const double[::1] correction,
):
    """Fill out[column * stride + 2 row] with a (real, imaginary) pair, for nodes within reach.

    Nodes are one unit apart in x. A short stride gives BLAS's band storage.
    """
    cdef Table far = unpack(kernels, 8)
    cdef Table near = unpack(logarithms, 8)
    cdef Py_ssize_t n = y.shape[0], i, j, ti, tj, first, last
    cdef Py_ssize_t tiles = (n + TILE - 1) // TILE
    cdef int lane
    cdef double dx, dy, at_i, at_j, normals
    cdef double tile[8 * TILE]
    cdef double g[8]
    cdef double* f
    cdef real* below
    cdef real* above
    with nogil:
        # A pair's kernels serve both of its blocks; tiles keep the transposed one in cache.
        for tj in range(tiles):
            for ti in range(tj, min(tiles, tj + reach // TILE + 2)):
                for j in range(tj * TILE, min((tj + 1) * TILE, n)):
                    first, last = max(ti * TILE, j + 1), min((ti + 1) * TILE, n, j + reach + 1)
                    if first < last:
                        look_up_tile(&far, last - first, &x[first], &y[first], x[j], y[j], 8, tile)
                    for i in range(first, last):
                        dx = i - j
                        dy = y[i] - y[j]
                        f = &tile[8 * (i - first)]
                        if i - j < correction.shape[0]:
                            look_up(&near, sqrt(dx * dx + dy * dy), 8, g)
                            for lane in range(8):
                                f[lane] += correction[i - j] * g[lane]
                        at_i = dy - dx * slope[i]
                        at_j = dy - dx * slope[j]
                        below = &out[unknowns * (j * stride + 2 * i)]
                        above = &out[unknowns * (i * stride + 2 * j)]
                        if unknowns == 2:
                            normals = 1 + slope[i] * slope[j]
                            put_block(below, stride, f, weight[j], at_i, at_j, normals)
                            put_block(above, stride, f, weight[i], -at_j, -at_i, normals)
                        else:
                            put_entry(below, f, weight[j], at_i, at_j, slope[j])
                            put_entry(above, f, weight[i], -at_j, -at_i, slope[i])
