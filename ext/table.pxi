# Evaluation of the piecewise polynomials that roughinv.forward.compiled.interpolants lays out.
# Several functions share a panel, one to a vector lane, so that no gather is needed.

from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef enum:
    TERMS = 8
    TILE = 32
    # Panels have one width from so many widths outward, and inward there are so many an octave.
    OCTAVE = 8

# The bits of the double 8.0, and how much a double's bits grow from one panel to the next: 2⁵² / 8.
cdef extern from *:
    const int64_t BITS_OF_OCTAVE "((int64_t)1026 << 52)"
    const double BITS_A_PANEL "562949953421312.0"

ctypedef struct Table:
    const double* coefficients
    double inverse_width
    double graded
    double end


cdef Table unpack(table, int lanes) except *:
    cdef const double[:, :, ::1] coefficients = table.coefficients
    if coefficients.shape[1] != TERMS or coefficients.shape[2] != lanes:
        raise ValueError("the table does not have this kernel's layout")
    return Table(
        &coefficients[0, 0, 0], 1 / table.width, table.graded, coefficients.shape[0] - 1e-9
    )


cdef inline void look_up(const Table* table, double r, int lanes, double* out) noexcept nogil:
    cdef double place = r * table.inverse_width
    cdef int panel
    cdef double t
    split(table, 1, &place, &panel, &t)
    evaluate_panel(table, panel, t, lanes, out)


cdef inline void look_up_tile(
    const Table* table, int count, const double* x, const double* y, double x0, double y0,
    int lanes, double* out,
) noexcept nogil:
    """out[point, lane] at the distances of up to TILE points from (x0, y0).

    In separate loops each step vectorizes, and the square root's latency is hidden.
    """
    cdef double place[TILE]
    cdef double t[TILE]
    cdef int panel[TILE]
    cdef int i
    for i in range(count):
        place[i] = sqrt((x[i] - x0) * (x[i] - x0) + (y[i] - y0) * (y[i] - y0))
        place[i] *= table.inverse_width
    split(table, count, place, panel, t)
    for i in range(count):
        evaluate_panel(table, panel[i], t[i], lanes, out + i * lanes)


cdef inline void split(
    const Table* table, int count, double* place, int* panel, double* t
) noexcept nogil:
    """From distances in panel widths to panels, and positions from −1 to 1 within them."""
    cdef int64_t bits, inner = 0
    cdef double x, graded = table.graded, end = table.end
    cdef int i
    for i in range(count):
        inner += place[i] < OCTAVE
    for i in range(count if inner else 0):
        if place[i] < OCTAVE:
            # A float's bits are a piecewise-linear logarithm: eight panels an octave.
            memcpy(&bits, &place[i], sizeof(bits))
            place[i] = OCTAVE + (bits - BITS_OF_OCTAVE) / BITS_A_PANEL
    for i in range(count):
        x = place[i] + (graded - OCTAVE)
        # Written so that NaN is clamped too.
        x = x if x > 0 else 0
        x = x if x < end else end
        panel[i] = <int>x
        t[i] = 2 * (x - panel[i]) - 1


cdef inline void evaluate_panel(
    const Table* table, int panel, double t, int lanes, double* out
) noexcept nogil:
    cdef const double* c = table.coefficients + <Py_ssize_t>panel * TERMS * lanes
    cdef double odd, even, square = t * t
    cdef int term, lane
    # Two short chains of multiplications overlap better than Horner's long one.
    for lane in range(lanes):
        odd, even = c[lane], c[lanes + lane]
        for term in range(2, TERMS, 2):
            odd = odd * square + c[term * lanes + lane]
            even = even * square + c[(term + 1) * lanes + lane]
        out[lane] = odd * t + even
