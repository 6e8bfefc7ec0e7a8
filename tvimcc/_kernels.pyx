# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The innermost loops over a long path, for which NumPy would need many passes.

A jet is a position and its derivatives. Each loop checks its shapes and its indices.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, cos, fabs, frexp, isfinite, signbit, sin, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    TERMS = 6  # of a quintic
    MOST_COLUMNS = 16
    BISECTIONS = 24
    LONGEST_LITERAL = 26  # characters


cdef int require(bint holds) except -1:
    if not holds:
        raise ValueError("the arrays do not fit one another")
    return 0


cdef inline double larger(double first, double second) noexcept:
    return second if second > first else first


cdef inline Py_ssize_t interval(
    const double *edges, Py_ssize_t count, double value, Py_ssize_t near
) noexcept:
    """Which of `count` intervals holds the value. The search widens from the interval `near`."""
    cdef Py_ssize_t low = near, high = near + 1, step = 1, middle
    while low > 0 and value < edges[low]:
        low, high, step = max(low - step, 0), low, 2 * step
    while high < count and not value < edges[high]:
        low, high, step = high, min(high + step, count), 2 * step
    while high - low > 1:
        middle = (low + high) >> 1
        if value < edges[middle]:
            high = middle
        else:
            low = middle
    return low


cdef inline void hermite(
    double *terms,
    double width,
    const double[:, :, :] start,
    Py_ssize_t first,
    const double[:, :, :] end,
    Py_ssize_t last,
    Py_ssize_t column,
) noexcept:
    """The ascending terms, over 0 to 1, of the quintic between two jets."""
    cdef double rise = end[0, last, column] - start[0, first, column]
    cdef double v0 = start[1, first, column] * width, v1 = end[1, last, column] * width
    cdef double a0 = start[2, first, column] * width * width
    cdef double a1 = end[2, last, column] * width * width
    terms[0], terms[1], terms[2] = start[0, first, column], v0, a0 / 2
    terms[3] = 10 * rise - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1
    terms[4] = -15 * rise + 8 * v0 + 7 * v1 + 1.5 * a0 - a1
    terms[5] = 6 * rise - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1


cdef inline void horner(double *jet, const double *c, double x, int count) noexcept:
    """A quintic and its derivatives, `count` in all."""
    jet[0] = c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * c[5]))))
    if count > 1:
        jet[1] = c[1] + x * (2 * c[2] + x * (3 * c[3] + x * (4 * c[4] + x * (5 * c[5]))))
        jet[2] = 2 * c[2] + x * (6 * c[3] + x * (12 * c[4] + x * (20 * c[5])))
        jet[3] = 6 * c[3] + x * (24 * c[4] + x * (60 * c[5]))


cdef int require_ends(
    const double[:] width, const double[:, :, :] start, const double[:, :, :] end
) except -1:
    require(start.shape[0] == 3 == end.shape[0] and start.shape[2] == end.shape[2])
    return require(start.shape[1] == width.shape[0] == end.shape[1])


def intervals(const double[::1] edges, const double[::1] values):
    """The interval that holds each value; the first or the last for those outside."""
    require(edges.shape[0] > 1)
    result = np.empty(values.shape[0], np.intp)
    cdef Py_ssize_t[::1] found = result
    cdef Py_ssize_t k, near = 0
    for k in range(values.shape[0]):
        near = found[k] = interval(&edges[0], edges.shape[0] - 1, values[k], near)
    return result


def hermite_terms(
    const double[:] width, const double[:, :, :] start, const double[:, :, :] end, bint scaled
):
    """(6, pieces, columns): ascending over 0 to 1, or if `scaled`, descending over the width."""
    require_ends(width, start, end)
    result = np.empty((TERMS, width.shape[0], start.shape[2]))
    cdef double[:, :, ::1] out = result
    cdef double terms[TERMS]
    cdef double factor, inverse
    cdef Py_ssize_t piece, column, power
    for piece in range(width.shape[0]):
        inverse = 1 / width[piece] if scaled else 1
        for column in range(start.shape[2]):
            hermite(terms, width[piece], start, piece, end, piece, column)
            factor = 1
            for power in range(TERMS):
                out[TERMS - 1 - power if scaled else power, piece, column] = terms[power] * factor
                factor *= inverse
    return result


def curve_jets(
    const double[:, :, :] descending, const double[::1] knots, const double[::1] at, int count
):
    """(count, points, columns) of a curve of quintic pieces."""
    cdef Py_ssize_t pieces = descending.shape[1], columns = descending.shape[2]
    require(descending.shape[0] == TERMS and 0 < pieces == knots.shape[0] - 1)
    require(count <= 4 and columns <= MOST_COLUMNS)
    result = np.empty((count, at.shape[0], columns))
    cdef double[:, :, ::1] out = result
    cdef double terms[MOST_COLUMNS][TERMS]
    cdef double jet[4]
    cdef Py_ssize_t k, column, power, order, piece = 0, loaded = -1
    for k in range(at.shape[0]):
        piece = interval(&knots[0], pieces, at[k], piece)
        if piece != loaded:
            loaded = piece
            for column in range(columns):
                for power in range(TERMS):
                    terms[column][power] = descending[TERMS - 1 - power, piece, column]
        for column in range(columns):
            horner(jet, terms[column], at[k] - knots[piece], count)
            for order in range(count):
                out[order, k, column] = jet[order]
    return result


def cubic_roots(const double[:, ::1] descending, const double[::1] widths):
    """Where each cubic, which rises from 0 to its width, last is not above zero."""
    require(descending.shape[0] == 4 and descending.shape[1] == widths.shape[0])
    result = np.zeros(widths.shape[0])
    cdef double[::1] roots = result
    cdef double fraction = 1, x, value
    cdef Py_ssize_t k
    for _ in range(BISECTIONS):
        fraction /= 2
        for k in range(widths.shape[0]):
            x = roots[k] + fraction * widths[k]
            value = ((descending[0, k] * x + descending[1, k]) * x + descending[2, k]) * x
            roots[k] += fraction * widths[k] * (value + descending[3, k] <= 0)
    return result


def piece_jets(
    const double[:] width,
    const double[:, :, :] start,
    const double[:, :, :] end,
    const double[:, :] fractions,
    int count,
):
    """(count, points, pieces, columns) at these fractions, (points, pieces), of each quintic."""
    require_ends(width, start, end)
    require(fractions.shape[1] == width.shape[0] and count <= 4)
    result = np.empty((count, fractions.shape[0], width.shape[0], start.shape[2]))
    cdef double[:, :, :, ::1] out = result
    cdef double terms[TERMS]
    cdef double jet[4]
    cdef double factor, inverse
    cdef Py_ssize_t piece, column, point, order
    for piece in range(width.shape[0]):
        inverse = 1 / width[piece]
        for column in range(start.shape[2]):
            hermite(terms, width[piece], start, piece, end, piece, column)
            for point in range(fractions.shape[0]):
                horner(jet, terms, fractions[point, piece], count)
                factor = 1
                for order in range(count):
                    out[order, point, piece, column] = jet[order] * factor
                    factor *= inverse
    return result


def piece_sizes(
    const double[:] width, const double[:, :, :] start, const double[:, :, :] end, int steps
):
    """(3, steps, pieces): the greater speed, acceleration and jerk at the ends of each step."""
    cdef Py_ssize_t columns = start.shape[2], piece, column, point, order
    require_ends(width, start, end)
    require(columns <= MOST_COLUMNS)
    result = np.empty((3, steps, width.shape[0]))
    cdef double[:, :, ::1] out = result
    cdef double terms[MOST_COLUMNS][TERMS]
    cdef double jet[4]
    cdef double squares[3]
    cdef double before[3]
    cdef double factor, inverse
    for piece in range(width.shape[0]):
        inverse = 1 / width[piece]
        for column in range(columns):
            hermite(terms[column], width[piece], start, piece, end, piece, column)
        for point in range(steps + 1):
            squares[0] = squares[1] = squares[2] = 0
            for column in range(columns):
                horner(jet, terms[column], <double>point / steps, 4)
                for order in range(3):
                    squares[order] += jet[order + 1] * jet[order + 1]
            factor = 1
            for order in range(3):
                factor *= inverse
                if point:
                    out[order, point - 1, piece] = (
                        factor * sqrt(larger(squares[order], before[order]))
                    )
                before[order] = squares[order]
    return result


def piece_peaks(
    const double[:] width,
    const double[:, :, :] start,
    const double[:, :, :] end,
    const double[:, :] directions,
    int steps,
):
    """(3, 1 + directions, pieces): the most speed, acceleration and jerk in each quintic.

    The first is the length of the whole vector, and the others lie along the columns of
    `directions`. Each piece is read at `steps` + 1 points, and its speed is bounded between them
    by Bézier handles.
    """
    cdef Py_ssize_t columns = start.shape[2], count = directions.shape[1]
    require_ends(width, start, end)
    require(directions.shape[0] == columns <= MOST_COLUMNS and count <= MOST_COLUMNS)
    result = np.empty((3, 1 + count, width.shape[0]))
    cdef double[:, :, ::1] out = result
    cdef double terms[MOST_COLUMNS][TERMS]
    cdef double jets[MOST_COLUMNS][4]
    cdef double most[1 + MOST_COLUMNS][3]
    cdef double v, a, j, handle, ahead, behind, inverse, step = 1.0 / steps
    cdef Py_ssize_t piece, column, point, k
    for piece in range(width.shape[0]):
        for column in range(columns):
            hermite(terms[column], width[piece], start, piece, end, piece, column)
        for k in range(1 + count):
            most[k][0] = most[k][1] = most[k][2] = 0
        for point in range(steps + 1):
            ahead, behind = step / 3 * (point < steps), step / 3 * (point > 0)
            v = a = j = handle = 0
            for column in range(columns):
                horner(jets[column], terms[column], point * step, 4)
                v += jets[column][1] * jets[column][1]
                a += jets[column][2] * jets[column][2]
                j += jets[column][3] * jets[column][3]
                handle += 2 * jets[column][1] * jets[column][2]
            most[0][0] = larger(most[0][0], v + larger(handle * ahead, -handle * behind))
            most[0][1], most[0][2] = larger(most[0][1], a), larger(most[0][2], j)
            for k in range(1, 1 + count):
                v = a = j = 0
                for column in range(columns):
                    v += jets[column][1] * directions[column, k - 1]
                    a += jets[column][2] * directions[column, k - 1]
                    j += jets[column][3] * directions[column, k - 1]
                v = larger(fabs(v), larger(fabs(v + a * ahead), fabs(v - a * behind)))
                most[k][0] = larger(most[k][0], v)
                most[k][1], most[k][2] = larger(most[k][1], fabs(a)), larger(most[k][2], fabs(j))
        most[0][0], most[0][1], most[0][2] = sqrt(most[0][0]), sqrt(most[0][1]), sqrt(most[0][2])
        inverse = 1 / width[piece]
        for k in range(1 + count):
            out[0, k, piece] = most[k][0] * inverse
            out[1, k, piece] = most[k][1] * inverse * inverse
            out[2, k, piece] = most[k][2] * inverse * inverse * inverse
    return result


def segment_points(
    const double[:, :, :] terms,
    const double[:] sweep,
    const Py_ssize_t[::1] segments,
    const double[::1] at,
    int derivative,
):
    """(points, 3) of a geometry's segments: a cubic plus a turning part, or their derivative."""
    cdef Py_ssize_t total = terms.shape[0], k, segment, column, power
    require(terms.shape[1] == 6 and terms.shape[2] == 3 and sweep.shape[0] == total)
    require(segments.shape[0] == at.shape[0] and derivative >= 0)
    result = np.empty((at.shape[0], 3))
    cdef double[:, ::1] out = result
    cdef double factors[4]
    cdef double value, angle, along, across
    for power in range(4):
        factors[power] = 1
        for k in range(derivative):
            factors[power] *= power - k
    for k in range(at.shape[0]):
        segment = segments[k] + total * (segments[k] < 0)
        require(0 <= segment < total)
        angle = sweep[segment] * at[k] + derivative * M_PI / 2
        along, across = (cos(angle), sin(angle)) if sweep[segment] else (1.0, 0.0)
        for power in range(derivative):
            along, across = along * sweep[segment], across * sweep[segment]
        for column in range(3):
            value = 0
            for power in range(3, derivative - 1, -1):
                value = value * at[k] + factors[power] * terms[segment, power, column]
            out[k, column] = value + (
                terms[segment, 4, column] * along + terms[segment, 5, column] * across
            )
    return result


cdef struct Box:
    double low[3]
    double high[3]


cdef void refit(
    Box *boxes, const double *points, Py_ssize_t node, Py_ssize_t low, Py_ssize_t high,
    Py_ssize_t removed,
) noexcept:
    """Fit a binary tree of boxes round the points; or, if `removed` is one, leave that one out."""
    cdef Py_ssize_t middle = (low + high) >> 1, k
    if high - low == 1:
        for k in range(3):
            boxes[node].low[k] = points[3 * low + k] if removed < 0 else INFINITY
            boxes[node].high[k] = points[3 * low + k] if removed < 0 else -INFINITY
        return
    if removed < middle:
        refit(boxes, points, 2 * node, low, middle, removed)
    if removed < 0 or removed >= middle:
        refit(boxes, points, 2 * node + 1, middle, high, removed)
    for k in range(3):
        boxes[node].low[k] = min(boxes[2 * node].low[k], boxes[2 * node + 1].low[k])
        boxes[node].high[k] = max(boxes[2 * node].high[k], boxes[2 * node + 1].high[k])


cdef inline double squared_distance(const Box *box, const double *point) noexcept:
    cdef double total = 0, gap
    cdef int k
    for k in range(3):
        gap = larger(larger(box.low[k] - point[k], point[k] - box.high[k]), 0)
        total += gap * gap
    return total


cdef Py_ssize_t nearest(
    const Box *boxes, const double *point, Py_ssize_t node, Py_ssize_t low, Py_ssize_t high,
    double *least,
) noexcept:
    """The nearest point in a node of the tree, or -1 if none is nearer than `least`."""
    cdef double distance = squared_distance(&boxes[node], point)
    cdef Py_ssize_t edges[3]
    cdef Py_ssize_t side, first, second
    if not distance < least[0]:
        return -1
    if high - low == 1:
        least[0] = distance
        return low
    edges[0], edges[1], edges[2], node = low, (low + high) >> 1, high, 2 * node
    side = squared_distance(&boxes[node + 1], point) < squared_distance(&boxes[node], point)
    first = nearest(boxes, point, node + side, edges[side], edges[side + 1], least)
    second = nearest(boxes, point, node + 1 - side, edges[1 - side], edges[2 - side], least)
    return second if second >= 0 else first


def nearest_first(const double[:, ::1] entries, const Py_ssize_t[::1] exits, Py_ssize_t first):
    """The entries that a tour takes if it always goes on to the nearest one that is left.

    Each entry leads to its exit, and both are then used up. The search is quick if entries that
    are near in the list are near in space.
    """
    cdef Py_ssize_t count = entries.shape[0], taken = 0, entry = first
    require(entries.shape[1] == 3 and 0 <= first < count == exits.shape[0])
    cdef double[:, ::1] memory = np.empty((2 << int(count - 1).bit_length(), 6))
    cdef Box *boxes = <Box *>&memory[0, 0]
    cdef double least
    result = np.empty(count, np.intp)
    cdef Py_ssize_t[::1] tour = result
    refit(boxes, &entries[0, 0], 1, 0, count, -1)
    while entry >= 0:
        require(0 <= exits[entry] < count)
        tour[taken], taken, least = entry, taken + 1, INFINITY
        refit(boxes, &entries[0, 0], 1, 0, count, entry)
        refit(boxes, &entries[0, 0], 1, 0, count, exits[entry])
        entry = nearest(boxes, &entries[exits[entry], 0], 1, 0, count, &least)
    return result[:taken]


cdef inline char *put(char *out, const char *text) noexcept:
    while text[0]:
        out[0], out, text = text[0], out + 1, text + 1
    return out


cdef inline char *put_digits(char *out, uint64_t value, uint64_t base) noexcept:
    cdef const char *digits = b"0123456789abcdef"
    cdef uint64_t rest = value
    cdef int count = 1, place
    while rest >= base:
        rest, count = rest // base, count + 1
    for place in range(count - 1, -1, -1):
        out[place], value = digits[value % base], value // base
    return out + count


def c_literals(const int64_t[:, ::1] rows, bytes kinds, list texts):
    """Rows of hexadecimal C literals, with `texts` before, between and after those of each row.

    Each column's kind is u, i, f or d. The columns of floats and doubles hold a double's bits.
    """
    cdef Py_ssize_t count = rows.shape[1], row, column
    require(len(kinds) == count == len(texts) - 1)
    text = bytearray(rows.shape[0] * (LONGEST_LITERAL * count + sum(map(len, texts))))
    cdef char *out = text
    cdef char kind
    cdef int exponent = 0, bits = 0
    cdef double real
    cdef uint64_t size
    for row in range(rows.shape[0]):
        for column in range(count):
            out, kind = put(out, texts[column]), kinds[column]
            if kind in b"fd":
                memcpy(&real, &rows[row, column], sizeof(real))
                require(isfinite(real))
                bits = 24 if kind == c"f" else 53
                size = <uint64_t>(frexp(fabs(real), &exponent) * (<uint64_t>1 << bits))
                out = put(out, b"-") if signbit(real) else out
            else:
                size = rows[row, column]
                if kind == c"i" and rows[row, column] < 0:
                    out, size = put(out, b"-"), -size
            out = put_digits(put(out, b"0x"), size, 16) if size else put(out, b"0")
            if kind == c"u":
                out = put(out, b"u")
            elif kind == c"i":
                # Without the suffix, 0x80000000 would be unsigned, even with a minus before it.
                out = put(out, b"LL") if size >> 31 else out
            elif size:
                out = put(out, b"p-") if exponent < bits else put(out, b"p")
                out = put_digits(out, abs(exponent - bits), 10)
            else:
                out = put(out, b".")
            out = put(out, b"f") if kind == c"f" else out
        out = put(out, texts[count])
    return (<char *>text)[: out - <char *>text].decode("ascii")
