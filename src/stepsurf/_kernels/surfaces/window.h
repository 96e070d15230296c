/* Walking over a plane or a periodic surface, from one diagonal line to the next.
 *
 * Each diagonal has one highest site below the surface, and only that site can have faces. On a
 * plane its level, <site|normal> - intercept, lies in [-total, 0), where total is the sum of the
 * normal. On a periodic surface the diagonal's class gives the level. */
#ifndef STEPSURF_WINDOW_H
#define STEPSURF_WINDOW_H

#include "stores/grid.h"

typedef struct {
    int64_t site[MAX_DIM];
    int64_t state; /* the level on a plane, and the class on a periodic surface */
} Top;

typedef struct {
    int d;
    int64_t total, margin, normal[MAX_DIM];
    const int64_t *levels; /* NULL for a plane */
    const int32_t *neighbours;
    int64_t *out;
} Sweep;

/* Moves the state to the diagonal at e_axis. Returns whether a face lies between the two. */
INLINE int64_t cross(const Sweep *sweep, int64_t *state, int axis, int periodic, int d) {
    if (periodic) {
        const int64_t level = sweep->levels[*state] + sweep->normal[axis];
        *state = sweep->neighbours[(2 * *state + 1) * d + axis];
        return level != sweep->levels[*state];
    }
    *state += sweep->normal[axis];
    const int64_t carry = *state >= 0;
    *state -= sweep->total & -carry;
    return carry;
}

INLINE void move_in(const Sweep *sweep, Top *spot, int axis, int periodic, int d) {
    const int64_t carry = cross(sweep, &spot->state, axis, periodic, d);
    for (int k = 0; k < d; k++) spot->site[k] += (k == axis) - carry;
}

static inline void move(const Sweep *sweep, Top *spot, int axis) {
    BY_DIMENSION(sweep->d, move_in, sweep, spot, axis, sweep->levels != NULL);
}

INLINE int64_t sweep_line_in(Sweep *shared, Top *start, int64_t count, int rounded, int periodic,
                             int d) {
    Sweep sweep; /* copies, which stay in registers while rows are written */
    Top spot;
    int64_t done = 0, *out = shared->out;
    const uint64_t margin = (uint64_t)shared->margin;
    sweep.total = shared->total;
    spot.state = start->state;
    sweep.levels = shared->levels;
    sweep.neighbours = shared->neighbours;
    for (int k = 0; k < d; k++) {
        spot.site[k] = start->site[k];
        sweep.normal[k] = shared->normal[k];
    }
    for (; done < count; done++) {
        uint64_t shifted = (uint64_t)spot.state + margin;
        int close = (shifted <= 2 * margin) | (shifted + sweep.total <= 2 * margin);
        for (int k = 0; k < d; k++) close |= shifted + sweep.normal[k] <= 2 * margin;
        if (rounded && close) break;
        for (int type = 0; type < d; type++) {
            int64_t beyond = spot.state;
            for (int k = 0; k < d; k++) out[k] = spot.site[k];
            out[d] = type + 1;
            out += (d + 1) & -cross(&sweep, &beyond, type, periodic, d);
        }
        move_in(&sweep, &spot, d - 2, periodic, d);
    }
    start->state = spot.state;
    shared->out = out;
    for (int k = 0; k < d; k++) start->site[k] = spot.site[k];
    return done;
}

/* Writes the faces of `count` diagonals along axis d - 2, or of those before one that is within
 * the margin of a tie. Returns how many it has done. */
static inline int64_t sweep_line(Sweep *sweep, Top *spot, int64_t count) {
    return sweep->levels   ? BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 0, 1)
           : sweep->margin ? BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 1, 0)
                           : BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 0, 0);
}

/* A plane whose normal sums to under 2^30 can go straight into a grid, some diagonals at a time. */
#define STRIDE 8

typedef struct {
    const Grid *grid;
    /* What 0 to STRIDE steps along axis d - 2 add to a level, in [0, total), and to a tag. */
    int32_t levels[STRIDE + 1];
    uint32_t tags[STRIDE + 1];
    uint32_t drop; /* what a tag loses if the level passes 0, and the site moves down */
} Strides;

static inline void lay_strides(Strides *strides, const Sweep *sweep, const Grid *grid) {
    const int d = sweep->d;
    strides->grid = grid;
    strides->drop = 0;
    for (int k = 0; k < d; k++) strides->drop += grid->tag.weights[k];
    for (int n = 0; n <= STRIDE; n++) {
        const int64_t level = n * sweep->normal[d - 2];
        strides->levels[n] = (int32_t)(level % sweep->total);
        strides->tags[n] =
            n * grid->tag.weights[d - 2] - (uint32_t)(level / sweep->total) * strides->drop;
    }
}

INLINE void stride_line_in(const Strides *strides, const Sweep *sweep, const Top *start,
                           int32_t count, int d) {
    const Grid *grid = strides->grid;
    const int32_t total = (int32_t)sweep->total, rise = strides->levels[STRIDE];
    const uint32_t drop = strides->drop, tag_rise = strides->tags[STRIDE];
    const uint32_t first_tag = linear_at(&grid->tag, start->site, d);
    uint32_t *slots = grid->slots + linear_at(&grid->index, start->site, d), tags[STRIDE];
    int32_t levels[STRIDE], normal[MAX_DIM];
    for (int k = 0; k < d; k++) normal[k] = (int32_t)sweep->normal[k];
    for (int n = 0; n < STRIDE; n++) {
        levels[n] = (int32_t)start->state + strides->levels[n];
        tags[n] = first_tag + strides->tags[n];
    }
    for (; count > 0; count -= STRIDE, slots += STRIDE) {
        NOT_UNROLLED
        for (int n = 0; n < STRIDE; n++) {
            const int32_t passed = -(levels[n] >= 0), level = levels[n] - (total & passed);
            uint32_t slot = tags[n] - (drop & passed);
            levels[n] = level + rise;
            tags[n] = slot + tag_rise;
            for (int k = 0; k < d; k++) slot |= -(level + normal[k] >= 0) & 1 << k;
            slots[n] = slot & -(n < count); /* later lines are not written yet */
        }
    }
}

static inline void stride_line(const Strides *strides, const Sweep *sweep, const Top *start,
                               int32_t count) {
    BY_DIMENSION(sweep->d, stride_line_in, strides, sweep, start, count);
}

#endif
