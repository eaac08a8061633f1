# Tables of shares with two given margins, and the value of a statistic on them.

cdef struct Point:
    double value
    double divergence  # Kullback and Leibler's, from the independent table
    double multiplier  # Lagrange's: the divergence that a further unit of the value costs


@cython.final
cdef class Population:
    cdef Py_ssize_t height, width, size
    cdef double p[MOST]
    cdef double q[MOST]
    cdef double a[MOST]
    cdef double b[MOST]
    cdef double x_features[FEATURES][MOST]
    cdef double y_features[FEATURES][MOST]
    cdef double terms[6]
    cdef double independent[CELLS]
    cdef double table[CELLS]
    cdef double direction[CELLS]
    cdef double log_columns[MOST]
    cdef double strength

    cdef void load(
        self, const double[:, ::1] x, const double[:, ::1] y, const double[::1] terms
    ) noexcept nogil:
        """A side is a row of shares, padded with zeros, and a row for each feature.

        The `terms` weigh B, the two path sums, the squared concordance, the cycle sum, and what
        Hoeffding's D has beyond B / 36.
        """
        cdef Py_ssize_t u, v
        self.height = self.width = 0
        for u in range(MOST):
            self.p[u], self.q[u] = x[0, u], y[0, u]
            self.height += x[0, u] > 0
            self.width += y[0, u] > 0
            for v in range(FEATURES):
                self.x_features[v][u], self.y_features[v][u] = x[1 + v, u], y[1 + v, u]
        self.size = self.height * self.width
        for u in range(6):
            self.terms[u] = terms[u]
        for u in range(self.height):
            for v in range(self.width):
                self.independent[u * self.width + v] = self.p[u] * self.q[v]
        signed_sums(self.p, self.height, self.a)
        signed_sums(self.q, self.width, self.b)

    cdef void head_for(self, const double *start, double sign) noexcept nogil:
        """Set the direction, from coefficients on the products of the features."""
        cdef Py_ssize_t u, v, i, j
        cdef double along[FEATURES]
        for u in range(self.height):
            for j in range(FEATURES):
                along[j] = 0
                for i in range(FEATURES):
                    along[j] += sign * start[i * FEATURES + j] * self.x_features[i][u]
            for v in range(self.width):
                self.direction[u * self.width + v] = 0
                for j in range(FEATURES):
                    self.direction[u * self.width + v] += along[j] * self.y_features[j][v]

    cdef Point dominating_point(self, double wanted) noexcept nogil:
        """Iterate towards the largest value at about that divergence, and leave the table there."""
        cdef Point point
        cdef int i
        self.normalise(self.direction)
        self.strength = 0
        for i in range(ITERATIONS + 1):
            point.divergence = self.reach(wanted, 0.2 if i < ITERATIONS else 0.03)
            point.value = self.value_and_slope()
            point.multiplier = self.strength / self.normalise(self.direction)
        return point

    cdef double log_narrowing(self) noexcept nogil:
        """Minus half the sum of ``log(1 - r**2)`` over the table's canonical correlations r."""
        cdef Py_ssize_t u, v, w, height = self.height, width = self.width
        cdef double scaled[CELLS]
        cdef double factor[CELLS]  # Cholesky's, of 1 less the square of `scaled`
        cdef double entry, total = 0
        for u in range(self.size):
            scaled[u] = (self.table[u] - self.independent[u]) / sqrt(self.independent[u])
        for u in range(height):
            for w in range(u + 1):
                entry = u == w
                for v in range(width):
                    entry -= scaled[u * width + v] * scaled[w * width + v]
                for v in range(w):
                    entry -= factor[u * height + v] * factor[w * height + v]
                factor[u * height + w] = (
                    sqrt(fmax(entry, 1e-3)) if u == w else entry / factor[w * height + w]
                )
            total -= log(factor[u * height + u])
        return total

    cdef double normalise(self, double *cells) noexcept nogil:
        """Take away the effects of rows and columns, scale to length 1, and return the length."""
        cdef Py_ssize_t u, v, width = self.width
        cdef double columns[MOST]
        cdef double mean, length = 1e-300
        for v in range(width):
            columns[v] = 0
        for u in range(self.height):
            mean = 0
            for v in range(width):
                mean += self.q[v] * cells[u * width + v]
            for v in range(width):
                cells[u * width + v] -= mean
                columns[v] += self.p[u] * cells[u * width + v]
        for u in range(self.height):
            for v in range(width):
                cells[u * width + v] -= columns[v]
                length += self.independent[u * width + v] * cells[u * width + v] ** 2
        length = sqrt(length)
        for u in range(self.size):
            cells[u] *= 1 / length
        return length

    cdef double reach(self, double wanted, double tolerance) noexcept nogil:
        """Find the strength at which the direction has about that divergence, and return it."""
        cdef double top = 0, span = 0, low = 0, high = INFINITY, power = 2
        cdef double most, strength = self.strength, reached = 0, before, previous
        cdef Py_ssize_t k, attempt
        for k in range(self.size):
            top, span = max(top, self.direction[k]), max(span, fabs(self.direction[k]))
        most = STEEPEST / span
        if not strength:  # as for a normal count, or less for a Poisson one in the top cell
            strength = fmin(sqrt(2 * wanted), 2 * log(1 + top * sqrt(2 * wanted)) / top)
        for attempt in range(12):
            before, previous, strength = reached, self.strength, fmin(strength, most)
            reached = self.scale(strength, wanted)
            if fabs(reached / wanted - 1) < tolerance or (strength == most and reached < wanted):
                break
            low, high = (strength, high) if reached < wanted else (low, strength)
            if attempt:  # the divergence goes locally as this power of the strength
                power = fmax(log(reached / before) / log(strength / previous), 0.1)
            strength *= fmin((wanted / reached) ** (1 / power), 3)
            if not low < strength < high:
                strength = (low + high) / 2
        return reached

    cdef double scale(self, double strength, double wanted) noexcept nogil:
        """Set the table to that of the tilt, by Sinkhorn's scaling, and return its divergence."""
        cdef Py_ssize_t u, v, width = self.width
        cdef double rows[MOST]
        cdef double columns[MOST]
        cdef double sums[MOST]
        cdef double total, error, divergence = 1e-300
        cdef double *table = self.table
        cdef int _
        for u in range(self.size):
            table[u] = self.independent[u] * exp(strength * self.direction[u])
        for v in range(width):  # those of the latest table, in proportion to the strength
            columns[v] = exp(self.log_columns[v] * strength / self.strength) if self.strength else 1
        for _ in range(100):
            for v in range(width):
                sums[v] = 0
            for u in range(self.height):
                total = 0
                for v in range(width):
                    total += table[u * width + v] * columns[v]
                rows[u] = self.p[u] / total
                for v in range(width):
                    sums[v] += table[u * width + v] * rows[u]
            error = 0
            for v in range(width):
                error += (sums[v] * columns[v] - self.q[v]) ** 2 / self.q[v]
                columns[v] = self.q[v] / sums[v]
            if error < 2e-5 * wanted:
                break
        self.strength, total = strength, 0
        for v in range(width):
            sums[v] = log(columns[v])
            total += self.q[v] * sums[v]
        for v in range(width):
            self.log_columns[v] = sums[v] - total
        for u in range(self.height):
            total, error = log(rows[u]), self.p[u]
            for v in range(width):
                table[u * width + v] *= rows[u] * columns[v]
                divergence += table[u * width + v] * (
                    strength * self.direction[u * width + v] + total + sums[v]
                )
                error -= table[u * width + v]
            for v in range(width):  # a sparse table's value needs its margins to the last digit
                table[u * width + v] += error * self.q[v]
        return fmax(divergence, 1e-300)

    cdef void concordances(self, const double *cells, double *out) noexcept nogil:
        """For each cell, the sum of the concordant less that of the discordant ones."""
        cdef Py_ssize_t u, v, width = self.width
        cdef double before[MOST]
        for v in range(width):
            before[v] = 0
        for u in range(self.height):
            signed_sums(cells + u * width, width, out + u * width)
            for v in range(width):
                before[v] -= out[u * width + v]
        for u in range(self.height):
            for v in range(width):
                before[v] += 2 * out[u * width + v]
                out[u * width + v] = before[v] - out[u * width + v]

    cdef double hoeffding(self, const double *m) noexcept nogil:
        cdef Py_ssize_t u, v, k
        cdef double in_row[MOST]
        cdef double in_column[MOST]
        cdef double total = 0, cell
        for v in range(self.width):
            in_column[v] = -self.q[v]
        for u in range(self.height):
            signed_sums(self.table + u * self.width, self.width, in_row)
            for v in range(self.width):
                k = u * self.width + v
                cell = self.table[k]
                total += cell * (
                    (m[k] - self.a[u] * self.b[v]) ** 2
                    + (in_row[v] - self.p[u] * self.b[v]) ** 2 / 3
                    + (in_column[v] + cell - self.q[v] * self.a[u]) ** 2 / 3
                    + (cell - self.independent[k]) ** 2 / 9
                )
                in_column[v] += 2 * cell
        return total / 16

    cdef double value_and_slope(self) noexcept nogil:
        """The statistic of the table. Its gradient becomes the direction."""
        cdef Py_ssize_t u, v, k, height = self.height, width = self.width
        cdef double on_b = self.terms[0], on_x = self.terms[1], on_y = self.terms[2]
        cdef double on_square = self.terms[3], on_cycle = self.terms[4]
        cdef double *table = self.table
        cdef double *slope = self.direction
        cdef double m[CELLS]
        cdef double inner[CELLS]
        cdef double scored[CELLS]
        cdef double work[CELLS]
        cdef double sums[4][MOST]  # of the other side's scores and of m, by row and by column
        cdef double signed[4][MOST]
        cdef double value = 0, of_b = 0, concordance = 0, cell, base, path

        self.concordances(table, m)
        for k in range(max(height, width)):
            sums[0][k] = sums[1][k] = sums[2][k] = sums[3][k] = 0
        for u in range(height):
            for v in range(width):
                k = u * width + v
                sums[0][u] += table[k] * self.b[v]
                sums[1][u] += table[k] * m[k]
                sums[2][v] += table[k] * self.a[u]
                sums[3][v] += table[k] * m[k]
                work[k] = table[k] * self.b[v]
            concordance += sums[1][u]
        for k in range(4):
            signed_sums(sums[k], height if k < 2 else width, signed[k])
        self.concordances(work, scored)
        for u in range(height):
            for v in range(width):
                work[u * width + v] = table[u * width + v] * self.a[u]
        self.concordances(work, slope)

        for u in range(height):
            for v in range(width):
                k = u * width + v
                cell, base = table[k], self.independent[k]
                path = on_x * signed[0][u] + on_y * signed[2][v]
                value += cell * m[k] * path
                of_b += (
                    0.75 * (cell + base) * m[k] * m[k] - 1.5 * cell * self.a[u] * scored[k]
                    - 3 * base * (self.a[u] * self.b[v]) ** 2
                    - (cell - base) * (cell * cell + 4 * base * (cell + base)) * (1.0 / 12)
                )
                inner[k] = 1.5 * on_b * (cell + base) * m[k] + cell * path
                slope[k] = (
                    on_b * (
                        0.75 * m[k] * m[k] - 1.5 * (self.a[u] * scored[k] + self.b[v] * slope[k])
                        - cell * (cell + 2 * base) / 4
                    )
                    + m[k] * (path + 4 * on_square * concordance)
                    - on_x * self.b[v] * signed[1][u] - on_y * self.a[u] * signed[3][v]
                )
        value += on_b * of_b + on_square * concordance * concordance
        if self.terms[5]:  # small beside B / 36, and left out of the gradient
            value += self.terms[5] * (self.hoeffding(m) - of_b / 36)

        if on_cycle:  # the trace of the square of m P'
            transpose(table, height, width, scored)
            memset(work, 0, height * height * sizeof(double))
            add_product(1, m, scored, height, width, height, work)
            transpose(work, height, height, scored)
            for k in range(height * height):
                value += on_cycle * work[k] * scored[k]
            add_product(2 * on_cycle, work, m, height, height, width, slope)
            add_product(2 * on_cycle, scored, table, height, height, width, inner)
        self.concordances(inner, work)
        for k in range(self.size):
            slope[k] += work[k]
        return value


# Small matrices, stored row after row.

cdef inline void signed_sums(const double *terms, Py_ssize_t count, double *out) noexcept nogil:
    """For each place, the sum of the earlier terms less that of the later ones."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        out[i] = 2 * total + terms[i]
        total += terms[i]
    for i in range(count):
        out[i] -= total


cdef inline void transpose(
    const double *matrix, Py_ssize_t height, Py_ssize_t width, double *out
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(height):
        for j in range(width):
            out[j * height + i] = matrix[i * width + j]


cdef void add_product(
    double factor,
    const double *left,
    const double *right,
    Py_ssize_t height,
    Py_ssize_t inner,
    Py_ssize_t width,
    double *out,
) noexcept nogil:
    cdef Py_ssize_t i, j, k, column
    cdef double sums[4]  # of four columns at once, which stay in registers
    for i in range(height):
        for column in range(0, width - 3, 4):
            sums[0] = sums[1] = sums[2] = sums[3] = 0
            for k in range(inner):
                for j in range(4):
                    sums[j] += left[i * inner + k] * right[k * width + column + j]
            for j in range(4):
                out[i * width + column + j] += factor * sums[j]
        for column in range(width - width % 4, width):
            sums[0] = 0
            for k in range(inner):
                sums[0] += left[i * inner + k] * right[k * width + column]
            out[i * width + column] += factor * sums[0]
