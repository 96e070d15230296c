"""Surfaces with toggled sites: whether they are still surfaces, and how their windows differ."""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t
from libc.string cimport memcpy, memmove

from ..stores.table cimport ABSENT, fill_table, find_some, free_table, list_faces
from ..runtime cimport MAX_DIM, add_product_overflows, poll_sometimes
from ..sources cimport (DECLINED, FLIPPED, FLOATS, PERIODIC, PLANE, Cell, IntegerPlane, Source,
                        Toggled, as_plane, is_near, own)
from ..stores.classes cimport Classes
from ..stores.torus cimport class_of


@cython.final
cdef class Toggles:
    """A set of sites, each held as a face of type 1."""

    def __cinit__(self, bint always_hashes=False):
        """Unless it `always_hashes`, a single site skips the table, since it has no neighbour."""
        self.memory, self.always_hashes = Buffer(), always_hashes

    def __dealloc__(self):
        free_table(&self.table)

    cdef bint has_neighbour(self, const int64_t *site, int axis, int step) noexcept nogil:
        """Whether it holds site + step * e_axis."""
        cdef int64_t row[MAX_DIM + 1]
        cdef int64_t spot
        memcpy(row, site, self.table.d * sizeof(int64_t))
        row[self.table.d] = 1
        if add_product_overflows(&row[axis], step, 1):
            return False
        find_some(&self.table, row, 1, &spot)
        return spot != ABSENT

    cdef int64_t *hold(self, const int64_t *sites, Py_ssize_t *count, int d) except NULL nogil:
        """Makes these the sites of the set. Returns each once as a row, and writes their count.

        After the rows there is room for one more number a site.
        """
        cdef Py_ssize_t r
        cdef int64_t *rows = <int64_t *> self.memory.reserve(count[0] * (d + 2) * sizeof(int64_t))
        for r in range(count[0]):
            memcpy(rows + r * (d + 1), sites + r * d, d * sizeof(int64_t))
            rows[r * (d + 1) + d] = 1
        if count[0] > 1 or self.always_hashes:
            fill_table(&self.table, rows, count[0], d, NULL)
            count[0] = list_faces(&self.table, NULL, rows, NULL)
        return rows

    cdef int toggle(self, RawItem *item, const int64_t *sites, Py_ssize_t count) except -1 nogil:
        """Toggles some sites of a PLANE item, and returns FLIPPED. A site may be given twice.

        Returns DECLINED if they leave no surface, or if a number is too large. Set the item's
        `toggled.is_rounded` first.
        """
        cdef IntegerPlane plane = item.plane
        cdef int k, side, d = item.d
        cdef Py_ssize_t r
        cdef int64_t *rows = self.hold(sites, &count, d)
        cdef int64_t *levels = rows + count * (d + 1)
        cdef const int64_t *site
        cdef bint is_below
        if count and not is_near(plane.intercept):
            return DECLINED
        for k in range(d):
            if count and (plane.normal[k] <= 0 or not is_near(plane.normal[k])):
                return DECLINED
        for r in range(count):
            poll_sometimes(r)
            site, levels[r] = rows + r * (d + 1), -plane.intercept
            for k in range(d):
                if add_product_overflows(&levels[r], site[k], plane.normal[k]):
                    return DECLINED
            if not is_near(levels[r]):
                return DECLINED
            # A site that moves below rests on sites that are below; and the same upside down.
            side = 1 if levels[r] >= 0 else -1
            for k in range(d):
                is_below = levels[r] - side * plane.normal[k] < 0
                if is_below ^ (count > 1 and self.has_neighbour(site, k, -side)) != (side > 0):
                    return DECLINED
        item.toggled = Toggled(count, rows, levels, item.toggled.is_rounded)
        return FLIPPED

    cdef Py_ssize_t mend_window(
        self, const RawItem *surface, const int64_t *center, int64_t radius, int64_t *rows,
        Py_ssize_t count
    ) except -1 nogil:
        """Turns a plane's window into the flipped plane's, and returns its number of rows.

        `rows` must have room for d more rows for each toggled site.
        """
        cdef Toggled toggled = surface.toggled
        cdef int k, side, d = surface.d
        cdef const int64_t *site
        cdef int64_t *out = rows
        cdef Py_ssize_t r
        fill_table(&self.table, toggled.rows, toggled.count, d, NULL)
        for r in range(count):
            poll_sometimes(r)
            site = rows + r * (d + 1)
            if not self.has_neighbour(site, 0, 0) and not self.has_neighbour(site, site[d] - 1, 1):
                memmove(out, site, (d + 1) * sizeof(int64_t))
                out += d + 1
        for r in range(toggled.count):
            poll_sometimes(r)
            site = toggled.rows + r * (d + 1)
            side = 1 if toggled.levels[r] >= 0 else -1
            for k in range(d):
                # That neighbour was on the site's old side, and has a face with it if it stays.
                if not self.has_neighbour(site, k, side):
                    memcpy(out, site, d * sizeof(int64_t))
                    out[k], out[d] = site[k] - (side < 0), k + 1
                    out += (d + 1) * is_within(out, center, radius, d)
        return (out - rows) // (d + 1)


cdef bint is_within(
    const int64_t *site, const int64_t *center, int64_t radius, int d
) noexcept nogil:
    """Whether a site lies in a window. No coordinate may be over 2^60 in size."""
    cdef int64_t least = INT64_MAX, most = INT64_MIN
    cdef int k
    for k in range(d):
        least, most = min(least, site[k] - center[k]), max(most, site[k] - center[k])
    return most - least <= radius


@cython.final
cdef class Flipping(Source):
    """Each surface with its sites toggled. Declines an item if the result is no surface.

    `sites` has the shape (count, m, d). A site that is given twice is toggled once.
    """

    cdef Source parent
    cdef const int64_t[:, :, ::1] sites
    cdef Toggles toggles, given
    cdef Classes classes
    cdef Buffer memory, level_memory

    def __init__(self, Source parent, sites):
        self.parent, self.sites, self.toggles, self.given = parent, sites, Toggles(), Toggles(True)
        self.classes, self.memory, self.level_memory = Classes(), Buffer(), Buffer()
        self.build_on(parent)
        self.limit_length(len(sites))

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int given = self.parent.make(k, item), kind = as_plane(given, item)
        cdef const int64_t *sites = &self.sites[own(k, self.sites.shape[0]), 0, 0]
        cdef Py_ssize_t count = self.sites.shape[1]
        if kind == PLANE:
            item.toggled.is_rounded = given == FLOATS
            return self.toggles.toggle(item, sites, count)
        if kind == FLIPPED:
            return self.toggle_again(item, sites, count)
        return self.toggle_cell(item, sites, count) if kind == PERIODIC else DECLINED

    cdef int toggle_again(
        self, RawItem *item, const int64_t *sites, Py_ssize_t count
    ) except -1 nogil:
        """Toggles on the plane the sites that are in just one of the old and the new list."""
        cdef Toggled old = item.toggled
        cdef int d = item.d
        cdef Py_ssize_t r, kept = 0, size = d * sizeof(int64_t)
        cdef int64_t *out = <int64_t *> self.memory.reserve((old.count + count) * size)
        self.given.hold(sites, &count, d)
        for r in range(old.count):
            memcpy(out + kept * d, old.rows + r * (d + 1), size)
            kept += not self.given.has_neighbour(out + kept * d, 0, 0)
        fill_table(&self.given.table, old.rows, old.count, d, NULL)
        for r in range(self.sites.shape[1]):
            memcpy(out + kept * d, sites + r * d, size)
            kept += not self.given.has_neighbour(out + kept * d, 0, 0)
        return self.toggles.toggle(item, out, kept)

    cdef int toggle_cell(
        self, RawItem *item, const int64_t *sites, Py_ssize_t count
    ) except -1 nogil:
        """A site and its translates are known by a pair here: their class, and their level."""
        cdef Cell cell = item.cell
        cdef int64_t *pairs = <int64_t *> self.memory.reserve(count * 2 * sizeof(int64_t))
        cdef int64_t support[2]
        cdef const int64_t *pair
        cdef Py_ssize_t r
        cdef bint was_below
        cdef int k, side, d = item.d
        if not is_near(cell.base):
            return DECLINED
        self.classes.lay(cell.lattice, d)
        for r in range(count):
            pairs[2 * r] = class_of(&self.classes.group, sites + r * d)
            pairs[2 * r + 1] = -cell.base
            for k in range(d):
                if add_product_overflows(&pairs[2 * r + 1], sites[r * d + k], cell.lattice[k]):
                    return DECLINED
            if not is_near(pairs[2 * r + 1]):
                return DECLINED
        cdef const int64_t *rows = self.given.hold(pairs, &count, 2)
        cdef const int32_t *neighbours = self.classes.neighbours()
        cdef int64_t *levels = <int64_t *> self.level_memory.reserve(cell.size * sizeof(int64_t))
        memcpy(levels, cell.levels, cell.size * sizeof(int64_t))
        for r in range(count):
            poll_sometimes(r)
            pair = rows + 3 * r
            # A site that moves below rests on sites that are below; and the same upside down.
            side = 1 if pair[1] >= cell.levels[pair[0]] else -1
            for k in range(d):
                support[0] = neighbours[(2 * pair[0] + (side < 0)) * d + k]
                support[1] = pair[1] - side * cell.lattice[k]
                was_below = support[1] < cell.levels[support[0]]
                if was_below ^ self.given.has_neighbour(support, 0, 0) != (side > 0):
                    return DECLINED
            levels[pair[0]] += side * cell.size
        item.cell.levels, item.cell.is_fixed = levels, False
        return PERIODIC
