# Line sources seen from the surface. By reciprocity the same numbers radiate to receivers.

def antenna_traces(
    real[:, :, ::1] out, const double[::1] x, const double[::1] y, const double[::1] slope,
    const double[::1] antenna_x, const double[::1] antenna_y, green,
):
    """out[antenna, node] = G and N·∇G, in (real, imaginary) pairs, with N = (−slope, 1)."""
    cdef Table table = unpack(green, 4)
    cdef Py_ssize_t a, j
    cdef double dx, dy, along_normal
    cdef double f[4]
    with nogil:
        for a in range(antenna_x.shape[0]):
            for j in range(x.shape[0]):
                dx = x[j] - antenna_x[a]
                dy = y[j] - antenna_y[a]
                look_up(&table, sqrt(dx * dx + dy * dy), 4, f)
                along_normal = dy - dx * slope[j]
                out[a, j, 0] = <real>f[0]
                out[a, j, 1] = <real>f[1]
                out[a, j, 2] = <real>(f[2] * along_normal)
                out[a, j, 3] = <real>(f[3] * along_normal)
