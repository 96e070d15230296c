/* The downward closure of a compact set of below-sites: its highest site at each place of a box.
 *
 * bounds.h defines places and heights. Heights count from the box's lowest, and -1 is none. */
#ifndef STEPSURF_CLOSURE_H
#define STEPSURF_CLOSURE_H

#include "stores/bounds.h"

typedef struct {
    int d;
    Bounds bounds;
    int64_t stride[MAX_DIM]; /* how far e_k moves a place */
    int32_t *tops;
} Closure;

/* The box gets a border for the above-sites. Returns 0 if it would be too large. */
static inline int lay_closure(Closure *closure, const int64_t *rows, ptrdiff_t n, int d,
                              int path) {
    Bounds *bounds = &closure->bounds;
    if (!n || !measure_bounds(rows, 0, n, d, MAX_DIAGONALS, bounds, path)) return 0;
    if (bounds->width[d - 1] >> 30) return 0;
    closure->d = d;
    bounds->diagonals = 1;
    closure->stride[d - 1] = 0;
    for (int k = d - 2; k >= 0; k--) {
        bounds->low[k] -= 1;
        bounds->width[k] += 2;
        closure->stride[k] = bounds->diagonals;
        closure->stride[d - 1] -= bounds->diagonals;
        bounds->diagonals *= bounds->width[k];
        if (bounds->diagonals > 16 * n + 512 || bounds->diagonals > MAX_DIAGONALS) return 0;
    }
    return 1;
}

/* Adds the below-sites; or, if `above`, returns whether the closure holds some above-site. */
INLINE int visit_sites_in(const Closure *closure, const int64_t *rows, ptrdiff_t n, int above,
                          int d) {
    int64_t stride[MAX_DIM], low[MAX_DIM];
    int32_t *tops = closure->tops;
    int found = 0;
    for (int k = 0; k < d; k++) {
        stride[k] = closure->stride[k];
        low[k] = closure->bounds.low[k];
    }
    for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1) {
        const int32_t height = (int32_t)(row[d - 1] - low[d - 1]);
        int64_t place = 0;
        for (int k = 0; k < d - 1; k++) place += (row[k] - row[d - 1] - low[k]) * stride[k];
        if (above)
            found |= height + (row[d] == d) <= tops[place + closure->stride[row[d] - 1]];
        else
            tops[place] = height > tops[place] ? height : tops[place];
    }
    return found;
}

#define visit_sites(closure, ...) BY_DIMENSION((closure)->d, visit_sites_in, closure, __VA_ARGS__)

/* A step down along e_k, for k < d, lowers one coordinate of the place. */
static inline void close_along(const Closure *closure, int axis) {
    const int64_t stride = closure->stride[axis], size = stride * closure->bounds.width[axis];
    const int32_t *end = closure->tops + closure->bounds.diagonals;
    for (int32_t *part = closure->tops; part < end; part += size) {
        if (stride == 1) {
            int32_t top = -1;
            for (int64_t r = size - 1; r >= 0; r--) part[r] = top = part[r] > top ? part[r] : top;
            continue;
        }
        for (int32_t *layer = part + size - stride; layer > part; layer -= stride)
            for (int32_t *at = layer - stride; at < layer; at++)
                *at = at[stride] > *at ? at[stride] : *at;
    }
}

/* A step down along e_d raises them all, and loses a height. The other axes are closed already, so
 * a step from outside the box may start on its border instead. */
static inline void close_along_last(const Closure *closure) {
    const int last = closure->d - 2;
    const int64_t width = closure->bounds.width[last];
    int64_t place[MAX_DIM] = {0}, back = 0;
    const int32_t *end = closure->tops + closure->bounds.diagonals;
    for (int32_t *line = closure->tops; line < end; line += width) {
        const int32_t *lower = line - back;
        line[0] = lower[0] - 1 > line[0] ? lower[0] - 1 : line[0];
        for (int64_t r = 1; r < width; r++)
            line[r] = lower[r - 1] - 1 > line[r] ? lower[r - 1] - 1 : line[r];
        for (int k = last - 1; k >= 0; k--) {
            back += place[k] ? 0 : closure->stride[k];
            if (++place[k] < closure->bounds.width[k]) break;
            place[k] = 0;
            back -= closure->stride[k];
        }
    }
}

#endif
