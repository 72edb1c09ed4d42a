# The entries between the two faces of a layer. The formulas are in
# roughinv.forward.nystrom.crossing, and the blocks and the storage are those of nystrom.pxi.


def crossing(
    real[::1] rising, real[::1] falling, Py_ssize_t stride, Py_ssize_t reach,
    const double[::1] x, const double[::1] weight,
    const double[::1] upper, const double[::1] upper_slope,
    const double[::1] lower, const double[::1] lower_slope, kernels,
):
    """Fill both matrices, for nodes within reach: from the lower face to the upper, and back."""
    cdef Table table = unpack(kernels, 8)
    cdef Py_ssize_t n = x.shape[0], i, j, ti, tj, first, last
    cdef Py_ssize_t tiles = (n + TILE - 1) // TILE, apart = reach // TILE + 1
    cdef double dx, dy, at_i, at_j, normals
    cdef double tile[8 * TILE]
    cdef double* f
    with nogil:
        for tj in range(tiles):
            for ti in range(max(0, tj - apart), min(tiles, tj + apart + 1)):
                for j in range(tj * TILE, min((tj + 1) * TILE, n)):
                    first, last = max(ti * TILE, j - reach), min((ti + 1) * TILE, n, j + reach + 1)
                    if first >= last:
                        continue
                    look_up_tile(
                        &table, last - first, &x[first], &upper[first], x[j], lower[j], 8, tile
                    )
                    for i in range(first, last):
                        dx = x[i] - x[j]
                        dy = upper[i] - lower[j]
                        f = &tile[8 * (i - first)]
                        at_i = dy - dx * upper_slope[i]
                        at_j = dy - dx * lower_slope[j]
                        normals = 1 + upper_slope[i] * lower_slope[j]
                        put_block(
                            &rising[2 * (j * stride + 2 * i)], stride, f, weight[j],
                            at_i, at_j, normals,
                        )
                        put_block(
                            &falling[2 * (i * stride + 2 * j)], stride, f, weight[i],
                            -at_j, -at_i, normals,
                        )
