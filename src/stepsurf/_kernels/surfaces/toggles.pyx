"""Planes with toggled sites: whether they are surfaces, and how their windows differ."""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN
from libc.string cimport memcpy, memmove

from ..faces.table cimport ABSENT, fill_table, find_batch, free_table, list_faces
from ..runtime cimport MAX_DIM, add_product_overflows, poll_sometimes
from ..sources cimport DECLINED, FLIPPED, PLANE, Plane, Source, Toggled, as_plane, is_near, own


@cython.final
cdef class Toggles:
    """A set of sites, each held as a face of type 1."""

    def __cinit__(self):
        self.memory = Buffer()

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
        find_batch(&self.table, row, 1, &spot)
        return spot != ABSENT

    cdef int toggle(self, Item *item, const int64_t *sites, Py_ssize_t count) except -1 nogil:
        """Makes the item FLIPPED. A site may be given twice."""
        cdef Plane plane = item.plane
        cdef int k, side, d = item.d
        cdef Py_ssize_t r
        cdef int64_t *rows = <int64_t *> self.memory.reserve(count * (d + 2) * sizeof(int64_t))
        cdef int64_t *levels = rows + count * (d + 1)
        cdef const int64_t *site
        cdef bint is_below
        for k in range(d if count else 0):
            if plane.normal[k] <= 0 or not is_near(plane.normal[k]) or not is_near(plane.intercept):
                return DECLINED
        for r in range(count):
            memcpy(rows + r * (d + 1), sites + r * d, d * sizeof(int64_t))
            rows[r * (d + 1) + d] = 1
        if count > 1:
            fill_table(&self.table, rows, count, d, NULL)
            count = list_faces(&self.table, NULL, rows, NULL)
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
        item.toggled = Toggled(count, rows, levels)
        return FLIPPED

    cdef Py_ssize_t mend_window(
        self, const Item *surface, const int64_t *center, int64_t radius, int64_t *rows,
        Py_ssize_t count
    ) except -1 nogil:
        """Turns the plane's window into the surface's. There is room for d more rows a site."""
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
    """For sites that are near."""
    cdef int64_t least = INT64_MAX, most = INT64_MIN
    cdef int k
    for k in range(d):
        least, most = min(least, site[k] - center[k]), max(most, site[k] - center[k])
    return most - least <= radius


@cython.final
cdef class Flips(Source):
    """Each plane with its sites toggled."""

    cdef Source parent
    cdef const int64_t[:, :, ::1] sites
    cdef Toggles toggles

    def __init__(self, Source parent, sites):
        self.parent, self.sites, self.toggles = parent, sites, Toggles()
        self.build_on(parent)
        self.add_column(len(sites))

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        if as_plane(self.parent.make(k, item), item) != PLANE:
            return DECLINED
        cdef const int64_t *sites = &self.sites[own(k, self.sites.shape[0]), 0, 0]
        return self.toggles.toggle(item, sites, self.sites.shape[1])
