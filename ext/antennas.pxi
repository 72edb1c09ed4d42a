# Line sources seen from the surface. By reciprocity the same numbers radiate to receivers.

def antenna_traces(
    real[:, :, ::1] out, const double[::1] x, const double[::1] y, const double[::1] slope,
    const double[::1] antenna_x, const double[::1] antenna_y, green,
):
    """out[antenna, node] = G and N·∇G, in (real, imaginary) pairs, with N = (−slope, 1)."""
    cdef Table table = unpack(green, 4)
    cdef Py_ssize_t n = x.shape[0], a, tile, j
    cdef int i, count
    cdef double along_normal, x0, y0
    cdef double f[4 * TILE]
    cdef real* entry
    with nogil:
        for a in range(antenna_x.shape[0]):
            x0, y0 = antenna_x[a], antenna_y[a]
            for tile in range((n + TILE - 1) // TILE):
                j = tile * TILE
                count = min(<Py_ssize_t>TILE, n - j)
                look_up_tile(&table, count, &x[j], &y[j], x0, y0, 4, f)
                entry = &out[a, j, 0]
                for i in range(count):
                    along_normal = y[j + i] - y0 - (x[j + i] - x0) * slope[j + i]
                    entry[4 * i] = <real>f[4 * i]
                    entry[4 * i + 1] = <real>f[4 * i + 1]
                    entry[4 * i + 2] = <real>(f[4 * i + 2] * along_normal)
                    entry[4 * i + 3] = <real>(f[4 * i + 3] * along_normal)
