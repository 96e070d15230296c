/* Runs any one operation of simd.h by its name, so that the tests reach each of them on each path.
 */
#ifndef STEPSURF_OPERATIONS_H
#define STEPSURF_OPERATIONS_H

#define SIMD_LOOPS "testing/operations_loops.h"
#include "simd/each_path.h"

#define register_bytes(path) ON_PATH(path, register_bytes, 1)
#define operate(path, name, bits, number, in, out) \
    ON_PATH(path, operate, name, bits, number, in, out)

#endif
