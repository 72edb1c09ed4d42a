# The off-diagonal blocks of Müller's system; roughinv.forward.transmission has the formulas.

cdef enum:
    TILE = 32


cdef inline void put_block(
    real* entry, Py_ssize_t stride, const double* f, double weight,
    double at_target, double at_source, double normals,
) noexcept nogil:
    """One 2 × 2 block. at_target and at_source are d·N there, with d = target − source."""
    cdef int part
    for part in range(2):
        entry[part] = <real>(-weight * at_source * f[part])
        entry[2 + part] = <real>(
            -weight * (normals * f[part] + at_target * at_source * f[2 + part])
        )
        entry[stride + part] = <real>(weight * f[4 + part])
        entry[stride + 2 + part] = <real>(weight * at_target * f[6 + part])


def muller(
    real[:, ::1] out, const double[::1] y, const double[::1] slope, const double[::1] weight,
    kernels, logarithms, const double[::1] correction,
):
    """Fill out[column, row], in (real, imaginary) pairs, for nodes one unit apart in x."""
    cdef Table far = unpack(kernels, 8)
    cdef Table near = unpack(logarithms, 8)
    cdef Py_ssize_t n = y.shape[0], stride = out.shape[1], i, j, ti, tj
    cdef Py_ssize_t tiles = (n + TILE - 1) // TILE
    cdef int lane
    cdef double dx, dy, r, at_i, at_j, normals
    cdef double f[8]
    cdef double g[8]
    with nogil:
        # A pair's kernels serve both of its blocks; tiles keep the transposed one in cache.
        for tj in range(tiles):
            for ti in range(tj, tiles):
                for j in range(tj * TILE, min((tj + 1) * TILE, n)):
                    for i in range(max(ti * TILE, j + 1), min((ti + 1) * TILE, n)):
                        dx = i - j
                        dy = y[i] - y[j]
                        r = sqrt(dx * dx + dy * dy)
                        look_up(&far, r, 8, f)
                        if i - j < correction.shape[0]:
                            look_up(&near, r, 8, g)
                            for lane in range(8):
                                f[lane] += correction[i - j] * g[lane]
                        at_i = dy - dx * slope[i]
                        at_j = dy - dx * slope[j]
                        normals = 1 + slope[i] * slope[j]
                        put_block(&out[2 * j, 4 * i], stride, f, weight[j], at_i, at_j, normals)
                        put_block(&out[2 * i, 4 * j], stride, f, weight[i], -at_j, -at_i, normals)
