"""The matrix fills. Their Python wrappers, in roughinv.forward.compiled.fills, size every array."""

from libc.math cimport sqrt

ctypedef fused real:
    float
    double

include "table.pxi"
include "antennas.pxi"
include "nystrom.pxi"
include "crossing.pxi"
include "point_matching.pxi"
include "frechet.pxi"
include "fixed_field.pxi"
include "planes.pxi"
include "phasors.pxi"

FRECHET_BATCH = BATCH


def evaluate(double[:, ::1] out, const double[::1] r, table):
    """out[i] = the table's functions at r[i]."""
    cdef int lanes = out.shape[1]
    cdef Table unpacked = unpack(table, lanes)
    cdef Py_ssize_t i
    with nogil:
        for i in range(r.shape[0]):
            look_up(&unpacked, r[i], lanes, &out[i, 0])
