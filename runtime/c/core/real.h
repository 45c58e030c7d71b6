/* Arithmetic on sg_real, in either precision. */
#ifndef SG_CORE_REAL_H
#define SG_CORE_REAL_H

#include <math.h>

#include "shiftgen.h"

#ifdef __FINITE_MATH_ONLY__
#if __FINITE_MATH_ONLY__
#error "Build without -ffast-math and -ffinite-math-only: they remove the checks for NaN."
#endif
#endif

/* A constant in the working precision, so that single-precision code never computes in double. */
#define SG_R(constant) ((sg_real)(constant))

#define SG_DT SG_R(SG_STEP_S)

static inline sg_real sg_min(sg_real a, sg_real b)
{
    return (a < b) ? a : b;
}

static inline sg_real sg_max(sg_real a, sg_real b)
{
    return (a > b) ? a : b;
}

/* NaN becomes low. Where the bounds cross, high wins. */
static inline sg_real sg_clamp(sg_real value, sg_real low, sg_real high)
{
    return sg_min(sg_max(value, low), high);
}

static inline sg_real sg_abs(sg_real value)
{
    return sg_max(value, -value);
}

/* False for NaN. */
static inline bool sg_within(sg_real value, sg_real low, sg_real high)
{
    return (value >= low) && (value <= high);
}

/* On the straight line between two points, and level beyond them. */
static inline sg_real sg_interpolate(sg_real x, sg_real x0, sg_real y0, sg_real x1, sg_real y1)
{
    return y0 + ((y1 - y0) * sg_clamp((x - x0) / (x1 - x0), SG_R(0), SG_R(1)));
}

static inline sg_real sg_sqrt(sg_real value)
{
#if SG_DOUBLE_PRECISION
    return sqrt(value);
#else
    return sqrtf(value);
#endif
}

static inline int32_t sg_min_int(int32_t a, int32_t b)
{
    return (a < b) ? a : b;
}

static inline int32_t sg_max_int(int32_t a, int32_t b)
{
    return (a > b) ? a : b;
}

static inline int32_t sg_clamp_int(int32_t value, int32_t low, int32_t high)
{
    return sg_min_int(sg_max_int(value, low), high);
}

#endif
