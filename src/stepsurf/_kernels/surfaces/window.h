/* Walking over a plane or a periodic surface, from one diagonal line to the next.
 *
 * Each diagonal has one highest site below the surface, and only that site can have faces. On a
 * plane its level, <site|normal> - intercept, lies in [-total, 0), where total is the sum of the
 * normal. On a periodic surface the diagonal's class gives the level. */
#ifndef STEPSURF_WINDOW_H
#define STEPSURF_WINDOW_H

#include "platform.h"

typedef struct {
    int64_t site[MAX_DIM];
    int64_t state; /* the level on a plane, and the class on a periodic surface */
} Spot;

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

INLINE void move_in(const Sweep *sweep, Spot *spot, int axis, int periodic, int d) {
    const int64_t carry = cross(sweep, &spot->state, axis, periodic, d);
    for (int k = 0; k < d; k++) spot->site[k] += (k == axis) - carry;
}

static inline void move(const Sweep *sweep, Spot *spot, int axis) {
    BY_DIMENSION(sweep->d, move_in, sweep, spot, axis, sweep->levels != NULL);
}

INLINE int64_t sweep_line_in(Sweep *shared, Spot *start, int64_t count, int rounded, int periodic,
                             int d) {
    Sweep sweep; /* copies, which stay in registers while rows are written */
    Spot spot;
    int64_t done = 0, *out = shared->out;
    const uint64_t margin = (uint64_t)shared->margin;
    sweep.total = shared->total, spot.state = start->state;
    sweep.levels = shared->levels, sweep.neighbours = shared->neighbours;
    for (int k = 0; k < d; k++) spot.site[k] = start->site[k], sweep.normal[k] = shared->normal[k];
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
    start->state = spot.state, shared->out = out;
    for (int k = 0; k < d; k++) start->site[k] = spot.site[k];
    return done;
}

/* Writes the faces of `count` diagonals along axis d - 2, or of those before one that is within
 * the margin of a tie. Returns how many it has done. */
static inline int64_t sweep_line(Sweep *sweep, Spot *spot, int64_t count) {
    return sweep->levels   ? BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 0, 1)
           : sweep->margin ? BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 1, 0)
                           : BY_DIMENSION(sweep->d, sweep_line_in, sweep, spot, count, 0, 0);
}

#endif
