"""The sources that make a new lattice: cells of planes, and images of surfaces under dual maps.

The lattice of the periods and (1, ..., 1) holds size * e_k for every k. So its Hermite form can be
found modulo the size, which is under 2^31, and no product leaves int64.
"""

cimport cython

from ..numbers.floats cimport move_floats
from ..runtime cimport add_product_overflows, mul_overflows, poll_sometimes
from ..sources cimport DECLINED, FLIPPED, FLOATS, PERIODIC, PLANE, as_plane, is_near, normal_of
from ..stores.classes cimport fill_plane_levels
from ..stores.torus cimport (Group, add_coordinates, class_at, coordinates_of, next_stretch,
                             stretch_length)


cdef inline int64_t floor_of(int64_t top, int64_t bottom) noexcept nogil:
    return top // bottom - (top % bottom < 0)


cdef void euclid(int64_t *first, int64_t *second, int width, int64_t size) noexcept nogil:
    """Combines two rows until the second starts with 0. Neither may start with a negative."""
    cdef int64_t times
    cdef int t
    while second[0]:
        times = first[0] // second[0]
        first[0], second[0] = second[0], first[0] - times * second[0]
        for t in range(1, width):
            first[t], second[t] = second[t], (first[t] - times * second[t]) % size


cdef void start_hermite(int64_t *hermite, int d, int64_t size) noexcept nogil:
    """Writes the Hermite form of the lattice that (1, ..., 1) and each size * e_k generate."""
    cdef int k, t
    for k in range(d):
        for t in range(d):
            hermite[k * d + t] = 1 if k == 0 else size * (k == t)


cdef void add_period(int64_t *hermite, int64_t *period, int d, int64_t size) noexcept nogil:
    """Adds a period to the lattice. The form stays triangular, and the period is overwritten."""
    cdef int k
    for k in range(d):
        period[k] -= floor_of(period[k], size) * size
        euclid(hermite + k * d + k, period + k, d - k, size)


cdef void finish_hermite(int64_t *hermite, int d, int64_t size) noexcept nogil:
    """Reduces the entries above each pivot, which makes the form unique."""
    cdef int64_t times
    cdef int k, pivot, t
    for k in range(d):
        for pivot in range(k + 1, d):
            times = floor_of(hermite[k * d + pivot], hermite[pivot * d + pivot])
            for t in range(pivot, d):
                hermite[k * d + t] = (hermite[k * d + t] - times * hermite[pivot * d + t]) % size


cdef class CellSource(Source):
    """A source that makes periodic surfaces with a new lattice.

    It declines one of over `most` faces.
    """

    def __cinit__(self, Source parent, int64_t most, *_):
        self.parent, self.most = parent, most
        self.build_on(parent)
        self.classes, self.memory = Classes(), Buffer()

    cdef int64_t size(self) noexcept nogil:
        """The sum of the lattice's normal, or 0 if that is too large."""
        cdef int64_t total = 0
        cdef int k
        for k in range(self.dim):
            total += min(self.lattice[k], self.most + 1)
        return total if total <= self.most else 0

    cdef void finish_lattice(self, int64_t size) noexcept nogil:
        """Numbers the classes. Add all the periods to `lattice` first."""
        finish_hermite(self.lattice + self.dim, self.dim, size)
        self.classes.lay(self.lattice, self.dim)

    cdef int64_t *start_cell(self, RawItem *item, int64_t size, int64_t base) except NULL nogil:
        """Gives the item this lattice. Returns its levels, for the caller to fill."""
        cdef int64_t *levels = <int64_t *> self.memory.reserve(size * sizeof(int64_t))
        item.cell = Cell(&self.lattice[0], size, base, levels, False)
        return levels


@cython.final
cdef class Cells(CellSource):
    """Each plane as a periodic surface, with its periods multiplied by `repeat`.

    `copies` is repeat^(d-1). It declines a plane whose normal or intercept is too large.
    """

    cdef int64_t repeat, copies

    def __init__(self, parent, most, int64_t repeat, int64_t copies):
        self.repeat, self.copies = repeat, copies

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int64_t rise[MAX_DIM + 1]  # a level, and a vector that has it
        cdef int64_t period[MAX_DIM + 1]
        cdef int64_t base, size, unit = 0
        cdef int axis, t, d = self.dim
        if as_plane(self.parent.make(k, item), item) != PLANE or not is_near(item.plane.intercept):
            return DECLINED
        for axis in range(d):
            period[0] = item.plane.normal[axis]
            euclid(&unit, period, 1, 1)
        for axis in range(d):
            if mul_overflows(item.plane.normal[axis] // unit, self.copies, &self.lattice[axis]):
                return DECLINED
        size = self.size()
        base = -floor_of(-item.plane.intercept, unit)
        if not size or mul_overflows(base, self.copies, &base):
            return DECLINED
        start_hermite(self.lattice + d, d, size)
        for axis in range(d):
            period[0] = item.plane.normal[axis] // unit
            for t in range(d):
                period[t + 1] = t == axis
            if axis:
                euclid(rise, period, d + 1, size)
                for t in range(d):
                    period[t + 1] *= self.repeat
                add_period(self.lattice + d, period + 1, d, size)
            else:
                rise = period
        self.finish_lattice(size)
        cdef int64_t *levels = self.start_cell(item, size, base)
        fill_plane_levels(&self.classes.group, (base % size + size) % size, levels)
        return PERIODIC


cdef inline void add_spots(
    const Torus *torus, const Spot *first, const Spot *second, Spot *out
) noexcept nogil:
    add_coordinates(torus, first.coordinates, second.coordinates, out.coordinates)
    out.level = first.level + second.level


cdef inline void step_along(
    const Torus *torus, const int64_t *levels, Spot *spot, const Spot *unit, const Spot *down
) noexcept nogil:
    """From a lowest site above the image, to that on the next diagonal line along a unit vector.

    The site one step along it is above. Only the one just under it may be above too.
    """
    cdef Spot lower
    lower.coordinates[0] = 0  # or the compiler, which cannot see that it has one, warns
    add_spots(torus, spot, unit, spot)
    add_spots(torus, spot, down, &lower)
    cdef int64_t is_above = lower.level >= levels[class_at(torus, lower.coordinates)]
    cdef int t
    # Which it is cannot be predicted, so it is chosen without a branch.
    spot.level += down.level & -is_above
    for t in range(torus.rank):
        spot.coordinates[t] += (lower.coordinates[t] - spot.coordinates[t]) & -is_above


cdef class SurfaceImages(CellSource):
    """The image of each surface: the site y is below it when M y is below the surface.

    `matrix` is M, and `inverse` its inverse. It declines an item whose image is no surface.
    """

    def __cinit__(self, *_):
        self.old, self.toggles = Classes(), Toggles()

    def __init__(self, parent, most, const int64_t[:, :] matrix, const int64_t[:, :] inverse):
        cdef int row, t, d = self.dim
        for row in range(d):
            for t in range(d):
                self.matrix[row * d + t] = matrix[row, t]
                self.inverse[row * d + t] = inverse[row, t]

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        return self.move(self.parent.make(k, item), item)

    cdef int move(self, int kind, RawItem *item) except -1 nogil:
        """Turns an item of this kind into its image, and returns the kind of that."""
        cdef int row, t, d = self.dim
        if kind == FLOATS and move_floats(item.floats, self.matrix, d, &self.floats):
            item.floats = &self.floats
            return FLOATS
        if kind not in (PLANE, FLIPPED, PERIODIC):
            return DECLINED
        cdef const int64_t *normal = normal_of(kind, item)
        for row in range(d):
            self.lattice[row] = 0
            for t in range(d):
                if add_product_overflows(&self.lattice[row], self.matrix[t * d + row], normal[t]):
                    return DECLINED
            if self.lattice[row] < 0:
                return DECLINED
        if kind == PERIODIC:
            return self.move_cell(item)
        item.plane.normal = self.lattice
        if kind == FLIPPED and item.toggled.is_rounded and item.floats != NULL:
            is_moved = move_floats(item.floats, self.matrix, d, &self.floats)
            item.floats = &self.floats if is_moved else NULL
        return self.move_sites(item) if kind == FLIPPED else PLANE

    cdef int move_sites(self, RawItem *item) except -1 nogil:
        cdef int row, t, d = self.dim
        cdef Py_ssize_t r, count = item.toggled.count
        cdef const int64_t *site = item.toggled.rows
        cdef int64_t total
        cdef int64_t *moved = <int64_t *> self.memory.reserve(count * d * sizeof(int64_t))
        for r in range(count):
            for row in range(d):
                total = 0
                for t in range(d):
                    if add_product_overflows(&total, self.inverse[row * d + t], site[t]):
                        return DECLINED
                moved[r * d + row] = total
            site += d + 1
        return self.toggles.toggle(item, moved, count)

    cdef int move_cell(self, RawItem *item) except -1 nogil:
        cdef Cell old = item.cell
        cdef int64_t size = self.size()
        if not (size and is_near(old.base)):
            return DECLINED
        if self.old.lay(old.lattice, self.dim) or not self.is_laid:
            self.move_lattice(&old, size)
        if not self.stays_closed(old.levels):
            return DECLINED
        self.pull_levels(&old, self.start_cell(item, size, old.base))
        return PERIODIC

    cdef int move_lattice(self, const Cell *old, int64_t size) except -1 nogil:
        cdef int64_t vector[MAX_DIM]
        cdef int64_t height, factor
        cdef int row, axis, t, d = self.dim
        cdef const int64_t *generator
        cdef const Torus *torus = self.old.torus()
        start_hermite(self.lattice + d, d, size)
        for row in range(1, d + 1):
            # A vector of the old lattice is a period, and a multiple of (1, ..., 1).
            generator, height = old.lattice + row * d, 0
            for t in range(d):
                height += generator[t] * old.lattice[t]
            height //= old.size
            for axis in range(d):
                vector[axis] = 0
                for t in range(d):
                    factor = self.inverse[axis * d + t] % size
                    vector[axis] += factor * (generator[t] - height) % size
            add_period(self.lattice + d, vector, d, size)
        self.finish_lattice(size)
        for axis in range(d):
            for t in range(d):
                vector[t] = self.matrix[t * d + axis]
            coordinates_of(torus, vector, self.units[axis].coordinates)
            self.units[axis].level = self.lattice[axis]
        self.up = self.units[0]
        for axis in range(1, d):
            add_spots(torus, &self.up, &self.units[axis], &self.up)
        self.down.level = -size
        for t in range(torus.rank):
            self.down.coordinates[t] = torus.modulus[t] - self.up.coordinates[t]
            self.down.coordinates[t] %= torus.modulus[t]
        self.is_laid = True
        return 0

    cdef bint stays_closed(self, const int64_t *levels) except -1 nogil:
        """Whether the image is a surface: from a site above, each M e_k must lead to another.

        Only a column of M with a negative entry can fail.
        """
        cdef const Torus *torus = self.old.torus()
        cdef Spot here, there
        cdef Py_ssize_t place
        cdef int axis, t, d = self.dim
        cdef bint is_positive
        for axis in range(d):
            is_positive = True
            for t in range(d):
                is_positive &= self.matrix[t * d + axis] >= 0
                here.coordinates[t] = 0
            if is_positive:
                continue
            for place in range(torus.size):
                poll_sometimes(place)
                here.level = levels[torus.classes[place]]
                add_spots(torus, &here, &self.units[axis], &there)
                if there.level < levels[class_at(torus, there.coordinates)]:
                    return False
                for t in range(torus.rank - 1, -1, -1):  # on to the next place
                    here.coordinates[t] += 1
                    if here.coordinates[t] < torus.modulus[t]:
                        break
                    here.coordinates[t] = 0
        return True

    cdef int pull_levels(self, const Cell *old, int64_t *out) except -1 nogil:
        """Walks over the image from class to class, and writes the level of each."""
        cdef const Group *group = &self.classes.group
        cdef const Torus *torus = self.old.torus()
        cdef Spot starts[MAX_DIM]  # with the present digits up to r, and zeros after them
        cdef int64_t digits[MAX_DIM]
        cdef Spot spot
        cdef int r, moved, last = max(group.rank - 1, 0)
        cdef Py_ssize_t c, done = 0, length = stretch_length(group)
        # Class 0 is the diagonal line through the origin. Its search starts near the surface.
        cdef int64_t height = floor_of(old.levels[0] + old.base, group.size)
        spot.level = height * group.size - old.base
        for r in range(torus.rank):
            c = height - floor_of(height, torus.modulus[r]) * torus.modulus[r]
            spot.coordinates[r] = c * self.up.coordinates[r] % torus.modulus[r]
        while spot.level >= old.levels[class_at(torus, spot.coordinates)]:
            add_spots(torus, &spot, &self.down, &spot)
        while spot.level < old.levels[class_at(torus, spot.coordinates)]:
            add_spots(torus, &spot, &self.up, &spot)
        for r in range(last + 1):
            digits[r], starts[r] = 0, spot
        while True:
            spot = starts[last]
            out[done] = spot.level
            for c in range(done + 1, done + length):
                poll_sometimes(c)
                step_along(torus, old.levels, &spot, &self.units[group.axis[last]], &self.down)
                out[c] = spot.level
            done, moved = done + length, next_stretch(group, digits)
            if moved < 0:
                return 0
            r = group.axis[moved]
            step_along(torus, old.levels, &starts[moved], &self.units[r], &self.down)
            for r in range(moved + 1, last + 1):
                starts[r] = starts[moved]
