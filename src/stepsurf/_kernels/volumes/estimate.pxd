# The plane that lies best through some surfels, in floats. It guides choices, and proves nothing.

from libc.math cimport fabs, sqrt

ctypedef struct Moments:  # sums over the surfels
    double count
    double bearing[3]
    double centre[3]
    double product[3][3]

ctypedef struct Estimate:
    double normal[3]
    double level


cdef inline double dot(const double *a, const double *b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void normalise(double *vector) noexcept nogil:
    cdef double size = sqrt(dot(vector, vector))
    cdef int k
    for k in range(3):
        vector[k] = vector[k] / size if size > 1e-9 else k == 2


cdef inline void tally(
    Moments *sums, const double *centre, const float *bearing, int weight
) noexcept nogil:
    cdef int k, t
    sums.count += weight
    for k in range(3):
        sums.bearing[k] += weight * bearing[k]
        sums.centre[k] += weight * centre[k]
        for t in range(3):
            sums.product[k][t] += weight * centre[k] * centre[t]


cdef inline Estimate estimate(const Moments *sums) noexcept nogil:
    """Least squares, blended with the mean bearing, which dominates for few surfels."""
    cdef double spread[3][3]
    cdef double adjugate[3][3]
    cdef double mean[3]
    cdef double prior[3]
    cdef double pull = 12  # the variance of a voxel's height, over that of a bearing
    cdef Estimate found
    cdef int k, t
    for k in range(3):
        mean[k], prior[k] = sums.centre[k] / sums.count, sums.bearing[k]
    normalise(prior)
    for k in range(3):
        for t in range(3):
            spread[k][t] = sums.product[k][t] - sums.centre[k] * mean[t]
            spread[k][t] += pull * ((k == t) - prior[k] * prior[t]) + 1e-3 * (k == t)
    for k in range(3):
        for t in range(3):
            adjugate[k][t] = (
                spread[(k + 1) % 3][(t + 1) % 3] * spread[(k + 2) % 3][(t + 2) % 3]
                - spread[(k + 1) % 3][(t + 2) % 3] * spread[(k + 2) % 3][(t + 1) % 3]
            )
    # Two rounds of inverse iteration reach the direction of least spread.
    for _ in range(2):
        for k in range(3):
            found.normal[k] = dot(adjugate[k], prior)
        normalise(found.normal)
        prior = found.normal
    found.level = dot(found.normal, mean)
    return found


cdef inline double misfit(
    const Estimate *plane, const double *centre, int direction
) noexcept nogil:
    """How far the plane is from passing between a surfel's two voxels. Negative if it does."""
    cdef double rise = plane.normal[direction // 2] * (-1 if direction & 1 else 1)
    return fabs(dot(plane.normal, centre) - plane.level) - rise / 2
