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


def element_traces(
    real[:, :, ::1] out, const double[::1] x, const double[::1] y, const double[::1] slope,
    const double[::1] antenna_x, const double[::1] antenna_y,
    const double[::1] offset_x, const double[::1] offset_y, const double complex[:, ::1] weights,
    green, double complex k,
):
    """As antenna_traces, for u = Σ (w₀ G + w₁ ∂G/∂x + w₂ ∂G/∂y) over an antenna's elements."""
    cdef Table table = unpack(green, 4)
    cdef Py_ssize_t n = x.shape[0], a, e, tile, j
    cdef int i, count
    cdef double x0, y0
    cdef double f[4 * TILE]
    cdef double total[4 * TILE]
    cdef real* entry
    with nogil:
        for a in range(antenna_x.shape[0]):
            for tile in range((n + TILE - 1) // TILE):
                j = tile * TILE
                count = min(<Py_ssize_t>TILE, n - j)
                for i in range(4 * count):
                    total[i] = 0
                for e in range(offset_x.shape[0]):
                    x0, y0 = antenna_x[a] + offset_x[e], antenna_y[a] + offset_y[e]
                    look_up_tile(&table, count, &x[j], &y[j], x0, y0, 4, f)
                    add_element(
                        total, f, count, &x[j], &y[j], &slope[j], x0, y0, &weights[e, 0], k * k
                    )
                entry = &out[a, j, 0]
                for i in range(4 * count):
                    entry[i] = <real>total[i]


cdef inline void add_element(
    double* total, const double* f, int count, const double* x, const double* y,
    const double* slope, double x0, double y0, const double complex* w, double complex k_squared,
) noexcept nogil:
    cdef int i
    cdef double dx, dy, along_normal, re = w[0].real, im = w[0].imag
    cdef double complex g, p, q, toward, value, flux
    for i in range(count):
        along_normal = y[i] - y0 - (x[i] - x0) * slope[i]
        total[4 * i] += re * f[4 * i] - im * f[4 * i + 1]
        total[4 * i + 1] += re * f[4 * i + 1] + im * f[4 * i]
        total[4 * i + 2] += (re * f[4 * i + 2] - im * f[4 * i + 3]) * along_normal
        total[4 * i + 3] += (re * f[4 * i + 3] + im * f[4 * i + 2]) * along_normal
    if w[1] == 0 and w[2] == 0:
        return
    for i in range(count):
        dx, dy = x[i] - x0, y[i] - y0
        g, p = f[4 * i] + 1j * f[4 * i + 1], f[4 * i + 2] + 1j * f[4 * i + 3]
        # ∇G = P d, and by Bessel's equation ∇P = Q d.
        q = (k_squared * g + 2 * p) * (-1 / (dx * dx + dy * dy))
        toward = w[1] * dx + w[2] * dy
        value = p * toward
        flux = p * (w[2] - w[1] * slope[i]) + q * toward * (dy - dx * slope[i])
        total[4 * i] += value.real
        total[4 * i + 1] += value.imag
        total[4 * i + 2] += flux.real
        total[4 * i + 3] += flux.imag
