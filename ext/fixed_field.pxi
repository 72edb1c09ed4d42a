# The kernels of the paper's Fréchet matrix: how antenna_traces change as a node rises.

def rising_traces(
    real[:, :, ::1] out, const double[::1] x, const double[::1] y, const double[::1] slope,
    const double[::1] antenna_x, const double[::1] antenna_y, green, double complex k,
):
    """out[antenna, node] = ∂G/∂y and N·∇∂G/∂y, in (real, imaginary) pairs."""
    cdef Table table = unpack(green, 4)
    cdef Py_ssize_t a, j
    cdef double dx, dy, square, turn
    cdef double re = (k * k).real, im = (k * k).imag
    cdef double f[4]
    with nogil:
        for a in range(antenna_x.shape[0]):
            for j in range(x.shape[0]):
                dx = x[j] - antenna_x[a]
                dy = y[j] - antenna_y[a]
                square = dx * dx + dy * dy
                look_up(&table, sqrt(square), 4, f)
                # By Bessel's equation, P = G′/r has P′/r = −(k²G + 2P)/r².
                turn = (dy - dx * slope[j]) * dy / square
                out[a, j, 0] = <real>(f[2] * dy)
                out[a, j, 1] = <real>(f[3] * dy)
                out[a, j, 2] = <real>(f[2] - turn * (re * f[0] - im * f[1] + 2 * f[2]))
                out[a, j, 3] = <real>(f[3] - turn * (re * f[1] + im * f[0] + 2 * f[3]))
