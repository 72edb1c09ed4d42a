# A surface's sources moved to a few level planes, and their plane waves from plane to plane.
# Complex arrays come as (real, imaginary) pairs.

cdef enum:
    MODES = 16
    MOST_WAVES = 4
    MOST_COMPONENTS = 6

MODES_AT_ONCE = MODES


def spread(real[:, :, ::1] planes, const real[:, ::1] weights, const real[:, ::1] sources):
    """planes[plane, component] = weights[plane] sources[component]."""
    cdef Py_ssize_t plane, c, j, n = sources.shape[1]
    cdef real* out
    cdef const real* weight
    cdef const real* source
    with nogil:
        for plane in range(planes.shape[0]):
            for c in range(planes.shape[1]):
                out, weight, source = &planes[plane, c, 0], &weights[plane, 0], &sources[c, 0]
                for j in range(n):
                    out[j] = weight[j] * source[j]


def gather(real[:, ::1] fields, const real[:, ::1] weights, const real[:, :, ::1] planes):
    """fields[component] += Σ weights[plane] planes[plane, component]."""
    cdef Py_ssize_t plane, c, j, n = fields.shape[1]
    cdef real* out
    cdef const real* weight
    cdef const real* value
    with nogil:
        for c in range(planes.shape[1]):
            for plane in range(planes.shape[0]):
                out, weight, value = &fields[c, 0], &weights[plane, 0], &planes[plane, c, 0]
                for j in range(n):
                    out[j] += weight[j] * value[j]


cdef inline void add_products(real* total, const real* a, const real* b) noexcept nogil:
    # Each holds the real parts of MODES numbers, and then their imaginary parts.
    cdef int i
    cdef real re[MODES]
    cdef real im[MODES]
    for i in range(MODES):
        re[i] = total[i] + a[i] * b[i] - a[MODES + i] * b[MODES + i]
        im[i] = total[MODES + i] + a[i] * b[MODES + i] + a[MODES + i] * b[i]
    for i in range(MODES):
        total[i] = re[i]
    for i in range(MODES):
        total[MODES + i] = im[i]


cdef inline void clear(real* values, int count) noexcept nogil:
    cdef int i
    for i in range(2 * MODES * count):
        values[i] = 0


def radiate(
    real[:, :, ::1] planes, const real[:, :, :, ::1] phases, const real[:, :, :, :, ::1] sent,
    const real[:, :, :, :, ::1] heard,
):
    """Replace the spectra of the planes' sources by those of their fields.

    The planes lie evenly about 0, so a wave's phase at one is the inverse of that at its mirror
    image. The tables run through (group of modes, wave), and then through the planes, or through
    (polarization, component).
    """
    cdef int count = planes.shape[0], components = planes.shape[1], waves = phases.shape[1]
    cdef int plane, c, w, p, i
    cdef Py_ssize_t group
    cdef real total[MOST_WAVES][MOST_COMPONENTS][2 * MODES]
    cdef real amplitude[2][2 * MODES]
    cdef real one[2 * MODES]
    cdef real* entry
    with nogil:
        for group in range(phases.shape[0]):
            clear(&total[0][0][0], waves * MOST_COMPONENTS)
            for plane in range(count):
                for c in range(components):
                    entry = &planes[plane, c, 2 * MODES * group]
                    for i in range(MODES):
                        one[i], one[MODES + i] = entry[2 * i], entry[2 * i + 1]
                    for w in range(waves):
                        add_products(&total[w][c][0], &phases[group, w, count - 1 - plane, 0], one)
            for w in range(waves):
                clear(&amplitude[0][0], 2)
                for p in range(sent.shape[2]):
                    for c in range(components):
                        add_products(&amplitude[p][0], &sent[group, w, p, c, 0], &total[w][c][0])
                clear(&total[w][0][0], components)
                for p in range(sent.shape[2]):
                    for c in range(components):
                        add_products(&total[w][c][0], &heard[group, w, p, c, 0], &amplitude[p][0])
            for plane in range(count):
                for c in range(components):
                    clear(one, 1)
                    for w in range(waves):
                        add_products(one, &phases[group, w, plane, 0], &total[w][c][0])
                    entry = &planes[plane, c, 2 * MODES * group]
                    for i in range(MODES):
                        entry[2 * i], entry[2 * i + 1] = one[i], one[MODES + i]


cdef inline void add_row(real* total, const real* a, const real* b, Py_ssize_t n) noexcept nogil:
    # total += a b. The buffer shows the compiler that nothing overlaps.
    cdef Py_ssize_t _group, j
    cdef int i
    cdef real part[2 * MODES]
    for _group in range(n // MODES):
        for i in range(MODES):
            part[2 * i] = a[2 * i] * b[2 * i] - a[2 * i + 1] * b[2 * i + 1]
            part[2 * i + 1] = a[2 * i] * b[2 * i + 1] + a[2 * i + 1] * b[2 * i]
        for i in range(2 * MODES):
            total[i] += part[i]
        total, a, b = total + 2 * MODES, a + 2 * MODES, b + 2 * MODES
    for j in range(n % MODES):
        total[2 * j] += a[2 * j] * b[2 * j] - a[2 * j + 1] * b[2 * j + 1]
        total[2 * j + 1] += a[2 * j] * b[2 * j + 1] + a[2 * j + 1] * b[2 * j]


def multiply(real[:, ::1] out, const real[:, :, ::1] matrices, const real[:, ::1] vectors):
    """out[row] += Σ matrices[row, column] vectors[column], at every node or mode."""
    cdef Py_ssize_t row, column, n = out.shape[1] // 2
    with nogil:
        for row in range(out.shape[0]):
            for column in range(vectors.shape[0]):
                add_row(&out[row, 0], &matrices[row, column, 0], &vectors[column, 0], n)


def pair_products(
    real[:, ::1] out, const real[:, :, ::1] sent, const real[:, :, ::1] heard,
    const Py_ssize_t[::1] source, const Py_ssize_t[::1] receiver,
):
    """out[pair] += Σ sent[source, term] heard[receiver, term]: the Fréchet kernel at every node."""
    cdef Py_ssize_t pair, term, n = out.shape[1] // 2
    with nogil:
        for pair in range(out.shape[0]):
            for term in range(sent.shape[1]):
                add_row(
                    &out[pair, 0], &sent[source[pair], term, 0], &heard[receiver[pair], term, 0], n
                )
