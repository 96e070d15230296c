/* Walking over a plane, from one diagonal line to the next.
 *
 * Each diagonal has one highest site below the plane, and only that site can have faces. Its level,
 * <site|normal> - intercept, lies in [-total, 0), where total is the sum of the normal. */
#ifndef STEPSURF_WINDOW_H
#define STEPSURF_WINDOW_H

#include "platform.h"

typedef struct {
    int d;
    int64_t total, margin, normal[MAX_DIM];
    int64_t site[MAX_DIM], level;
    int64_t *out;
} Sweep;

INLINE void move_in(Sweep *sweep, int axis, int sign, int d) {
    sweep->level += sign * sweep->normal[axis];
    int64_t carry = sign > 0 ? sweep->level >= 0 : sweep->level < -sweep->total;
    sweep->level -= sign * (sweep->total & -carry);
    for (int k = 0; k < d; k++) sweep->site[k] += sign * ((k == axis) - carry);
}

static inline void move(Sweep *sweep, int axis, int sign) {
    move_in(sweep, axis, sign, sweep->d);
}

INLINE int64_t sweep_line_in(Sweep *shared, int64_t count, int rounded, int d) {
    Sweep sweep; /* a copy, which stays in registers while rows are written */
    int64_t done = 0, *out = shared->out;
    const uint64_t margin = (uint64_t)shared->margin;
    sweep.level = shared->level, sweep.total = shared->total;
    for (int k = 0; k < d; k++)
        sweep.site[k] = shared->site[k], sweep.normal[k] = shared->normal[k];
    for (; done < count; done++) {
        uint64_t shifted = (uint64_t)sweep.level + margin;
        int close = (shifted <= 2 * margin) | (shifted + sweep.total <= 2 * margin);
        for (int k = 0; k < d; k++) close |= shifted + sweep.normal[k] <= 2 * margin;
        if (rounded && close) break;
        for (int type = 0; type < d; type++) {
            for (int k = 0; k < d; k++) out[k] = sweep.site[k];
            out[d] = type + 1;
            out += (d + 1) & -(sweep.level + sweep.normal[type] >= 0);
        }
        move_in(&sweep, d - 2, 1, d);
    }
    shared->level = sweep.level, shared->out = out;
    for (int k = 0; k < d; k++) shared->site[k] = sweep.site[k];
    return done;
}

/* Writes the faces of `count` diagonals along axis d - 2, or of those before one that is within
 * the margin of a tie. Returns how many it has done. */
static inline int64_t sweep_line(Sweep *sweep, int64_t count) {
    return sweep->margin ? BY_DIMENSION(sweep->d, sweep_line_in, sweep, count, 1)
                         : BY_DIMENSION(sweep->d, sweep_line_in, sweep, count, 0);
}

#endif
