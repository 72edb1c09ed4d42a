# Evaluation of the piecewise polynomials that roughinv.forward.tables lays out.
# Several functions share a panel, one to a vector lane, so that no gather is needed.

from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef enum:
    TERMS = 8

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
    cdef double x = r * table.inverse_width
    cdef int64_t bits
    cdef int term, lane
    if x >= 8:
        x -= 8
    else:
        # A float's bits are a piecewise-linear logarithm: eight panels an octave.
        memcpy(&bits, &x, 8)
        x = (bits - (<int64_t>1026 << 52)) / 562949953421312.0
    x += table.graded
    # Written so that NaN is clamped too.
    x = x if x > 0 else 0
    x = x if x < table.end else table.end
    cdef Py_ssize_t panel = <Py_ssize_t>x
    cdef double t = 2 * (x - panel) - 1
    cdef const double* c = table.coefficients + panel * TERMS * lanes
    for lane in range(lanes):
        x = c[lane]
        for term in range(1, TERMS):
            x = x * t + c[term * lanes + lane]
        out[lane] = x
