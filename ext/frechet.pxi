# Fréchet matrices: products of a source's and a receiver's surface fields, against a basis.

cdef enum:
    BATCH = 8


def frechet(
    real[:, ::1] out, const real[:, :, ::1] of_source, const real[:, :, ::1] of_receiver,
    const Py_ssize_t[::1] source, const Py_ssize_t[::1] receiver,
    const real[:, ::1] band, const Py_ssize_t[::1] first, real[:, ::1] work,
):
    """out[m, p] = Σ band[p, j − first[p]] of_source[source[m], j, c] of_receiver[receiver[m], j, c]

    over nodes j and components c. Complex numbers are pairs, and work is (nodes, 2 BATCH).
    """
    cdef Py_ssize_t n = of_source.shape[1], width = of_source.shape[2]
    cdef Py_ssize_t batch, m0, m, count, j, c, p
    cdef int lane
    cdef const real* a
    cdef const real* b
    cdef const real* row
    cdef real re, im, value
    cdef real total[2 * BATCH]
    with nogil:
        # A batch of measurements fills the vector lanes of the sum over nodes.
        for batch in range((source.shape[0] + BATCH - 1) // BATCH):
            m0 = batch * BATCH
            count = min(<Py_ssize_t>BATCH, source.shape[0] - m0)
            for m in range(count):
                a = &of_source[source[m0 + m], 0, 0]
                b = &of_receiver[receiver[m0 + m], 0, 0]
                for j in range(n):
                    re = im = 0
                    for c in range(j * width, (j + 1) * width, 2):
                        re += a[c] * b[c] - a[c + 1] * b[c + 1]
                        im += a[c] * b[c + 1] + a[c + 1] * b[c]
                    work[j, 2 * m] = re
                    work[j, 2 * m + 1] = im
            for p in range(band.shape[0]):
                for lane in range(2 * BATCH):
                    total[lane] = 0
                for j in range(max(first[p], 0), min(first[p] + band.shape[1], n)):
                    value = band[p, j - first[p]]
                    row = &work[j, 0]
                    for lane in range(2 * BATCH):
                        total[lane] += value * row[lane]
                for m in range(count):
                    out[m0 + m, 2 * p] = total[2 * m]
                    out[m0 + m, 2 * p + 1] = total[2 * m + 1]
