/* The faces of a word or of heights: arrays with d - 1 axes, read a line at a time. */
#ifndef STEPSURF_ARRAY_FACES_H
#define STEPSURF_ARRAY_FACES_H

#include "stores/grid.h"

#define HOLE INT64_MIN /* among heights. Among letters it is 0 */
#define TOO_MANY ((int64_t)1 << 61)

/* A line along the last axis. `place` has one more entry than there are axes, for a face's site. */
typedef struct {
    int d;
    int64_t shape[MAX_DIM], strides[MAX_DIM], place[MAX_DIM];
    ptrdiff_t size, start, length;
} Line;

static inline Line first_line(const int64_t *shape, int d) {
    Line line = {.d = d, .size = 1, .length = shape[d - 2]};
    for (int k = d - 2; k >= 0; k--) {
        line.shape[k] = shape[k];
        line.strides[k] = line.size;
        line.size *= shape[k];
    }
    return line;
}

INLINE void next_line(Line *line) {
    line->start += line->length;
    for (int k = line->d - 3; k >= 0 && ++line->place[k] == line->shape[k]; k--) line->place[k] = 0;
}

/* In what follows, t is the last coordinate of the vertex that has a letter's index.
 *
 * How far t falls from a letter to the next one along an axis, which counts from 1. */
INLINE int32_t fall(uint8_t before, uint8_t after, uint8_t axis) {
    return (after <= axis) - (before < axis);
}

/* Finds t for a word without holes. Returns 0 if it has one, or if neighbours disagree.
 *
 * For d <= 3 that is the whole test: the letters fix t on a convex region, along whose edges it
 * then falls by 0 or 1, and any such t extends to a surface. */
static inline int climb(Line line, const uint8_t *RESTRICT letters, int32_t *RESTRICT t) {
    const uint8_t d = (uint8_t)line.d;
    uint8_t strange = 0;
    int32_t clash = 0;
    for (ptrdiff_t r = 0; r < line.size; r++) strange |= (uint8_t)(letters[r] - 1) >= d;
    t[0] = 0;
    for (ptrdiff_t r = 1; r < line.length; r++) {
        t[r] = t[r - 1] - fall(letters[r - 1], letters[r], d - 1);
        clash |= t[r] > t[r - 1];
    }
    for (next_line(&line); line.start < line.size; next_line(&line)) {
        const ptrdiff_t end = line.start + line.length;
        int is_known = 0;
        for (uint8_t axis = 1; axis < d; axis++) {
            const ptrdiff_t back = line.strides[axis - 1];
            if (axis < d - 1 && !line.place[axis - 1]) continue;
            if (!is_known)
                for (ptrdiff_t r = line.start; r < end; r++)
                    t[r] = t[r - back] - fall(letters[r - back], letters[r], axis);
            if (axis == 1 && d > 2) /* these two faces would overlap */
                for (ptrdiff_t r = line.start; r < end; r++)
                    strange |= (letters[r - back] > letters[r]) & (letters[r] > 1);
            else
                for (ptrdiff_t r = line.start + (axis == d - 1); r < end; r++) {
                    const int32_t step = fall(letters[r - back], letters[r], axis);
                    clash |= (t[r - back] - t[r] - step) | (step >> 1);
                }
            is_known = 1;
        }
    }
    return !strange && !clash;
}

INLINE ptrdiff_t word_rows_in(Line line, const uint8_t *letters, const int32_t *t, int64_t *out,
                              int d) {
    const int64_t *first = out;
    for (; line.start < line.size; next_line(&line))
        for (ptrdiff_t c = 0; c < line.length; c++) {
            const int letter = letters[line.start + c];
            if (!letter) continue;
            for (int k = 0; k < d; k++)
                out[k] = (k == d - 2 ? c : line.place[k]) + t[line.start + c] - (k < letter);
            out[d] = letter;
            out += d + 1;
        }
    return (out - first) / (d + 1);
}

static inline ptrdiff_t word_rows(Line line, const uint8_t *letters, const int32_t *t,
                                  int64_t *out) {
    return BY_DIMENSION(line.d, word_rows_in, line, letters, t, out);
}

/* The face of letter i at m lies in the slot of the place m - u_i. */
static inline void word_slots(Line line, const uint8_t *RESTRICT letters, const int32_t *RESTRICT t,
                              const Grid *grid) {
    const int d = line.d;
    uint32_t up = 0; /* what a step along the diagonal adds to a tag */
    for (int k = 0; k < d; k++) up += grid->tag.weights[k];
    const int up_shift = lowest_bit(up);
    const uint32_t along = grid->tag.weights[d - 2];
    for (; line.start < line.size; next_line(&line)) {
        uint32_t index = linear_at(&grid->index, line.place, d);
        uint32_t tag = linear_at(&grid->tag, line.place, d);
        for (int k = 0; k < d; k++) {
            index -= grid->index.weights[k];
            tag -= grid->tag.weights[k];
            uint32_t *RESTRICT slots = grid->slots + index, slot = tag | 1u << k;
            for (ptrdiff_t c = 0; c < line.length; c++, slot += along) {
                const uint32_t is_here = 0 - (uint32_t)(letters[line.start + c] == k + 1);
                slots[c] |= (slot + ((uint32_t)t[line.start + c] << up_shift)) & is_here;
            }
        }
    }
}

/* Rows of faces. Those that find no room are only counted. */
typedef struct {
    int64_t *rows;
    int64_t room, count;
    int has_holes, rises;
} Walls;

INLINE void put_face(int64_t *row, const int64_t *place, int64_t c, uint64_t z, int type, int d) {
    for (int k = 0; k < d - 2; k++) row[k] = place[k];
    row[d - 2] = c;
    row[d - 1] = (int64_t)z;
    row[d] = type;
}

/* The faces between n pairs of heights. A side whose step is 0 is one number. */
INLINE void put_walls(Walls *walls, const int64_t *high, int high_step, const int64_t *low,
                      int low_step, const int64_t *given, int64_t first, int64_t n, int type,
                      int d) {
    int64_t place[MAX_DIM], count = walls->count, *const rows = walls->rows;
    const int64_t room = walls->room;
    for (int k = 0; k < d - 2; k++) place[k] = given[k];
    for (int64_t c = 0; c < n; c++) {
        const int64_t top = high[c * high_step], bottom = low[c * low_step];
        if (top == HOLE || bottom == HOLE) continue;
        const uint64_t z = (uint64_t)bottom, drop = (uint64_t)top - z;
        if (top < bottom || drop >= TOO_MANY || count + (int64_t)drop + 2 > room) {
            walls->rises |= top < bottom;
            count = drop < (uint64_t)(TOO_MANY - count) ? count + (int64_t)drop : TOO_MANY;
            continue;
        }
        /* Writing two faces in any case is faster than guessing how many there are. */
        put_face(rows + count * (d + 1), place, first + c, z, type, d);
        put_face(rows + (count + 1) * (d + 1), place, first + c, z + 1, type, d);
        for (uint64_t r = 2; r < drop; r++)
            put_face(rows + (count + r) * (d + 1), place, first + c, z + r, type, d);
        count += (int64_t)drop;
    }
    walls->count = count;
}

INLINE int heights_rows_in(Line line, const int64_t *heights, int64_t lid, Walls *walls, int d) {
    const int64_t floor = 0, n = line.length;
    int64_t *place = line.place;
    for (; line.start < line.size; next_line(&line)) {
        const int64_t *here = heights + line.start;
        int64_t count = walls->count;
        const int has_room = count + n <= walls->room;
        for (int64_t c = 0; c < n; c++) {
            if (has_room)
                put_face(walls->rows + count * (d + 1), place, c, (uint64_t)here[c] - 1, d, d);
            count += here[c] != HOLE;
        }
        walls->has_holes |= count < walls->count + n;
        walls->count = count < TOO_MANY ? count : TOO_MANY;
        for (int k = 0; k < d - 2; k++) {
            if (place[k] + 1 < line.shape[k])
                put_walls(walls, here, 1, here + line.strides[k], 1, place, 0, n, k + 1, d);
            else if (lid >= 0)
                put_walls(walls, here, 1, &floor, 0, place, 0, n, k + 1, d);
            if (lid >= 0 && place[k] == 0) {
                place[k] = -1;
                put_walls(walls, &lid, 0, here, 1, place, 0, n, k + 1, d);
                place[k] = 0;
            }
        }
        put_walls(walls, here, 1, here + 1, 1, place, 0, n - 1, d - 1, d);
        if (lid >= 0) {
            put_walls(walls, &lid, 0, here, 0, place, -1, 1, d - 1, d);
            put_walls(walls, here + n - 1, 0, &floor, 0, place, n - 1, 1, d - 1, d);
        }
    }
    return 0;
}

/* `lid` is the height of the box, or -1. All faces are written if there is room for SPARE more. */
#define SPARE(line) ((line).length + 2)
static inline void heights_rows(Line line, const int64_t *heights, int64_t lid, Walls *walls) {
    BY_DIMENSION(line.d, heights_rows_in, line, heights, lid, walls);
}

#endif
