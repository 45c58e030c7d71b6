/* Short names for the parts of an instance, which core/state.h describes. */
#ifndef SG_CORE_PROBLEM_H
#define SG_CORE_PROBLEM_H

#include "core/real.h"

typedef struct sg_private_schedule sg_schedule;
typedef struct sg_private_trajectory sg_trajectory;
typedef struct sg_private_track sg_track;
typedef struct sg_private_estimate sg_estimate;
typedef struct sg_private_damping sg_damping;
typedef struct sg_private_memory sg_memory;
typedef struct sg_private_problem sg_problem;
typedef struct sg_private_candidate sg_candidate;
typedef struct sg_private_solver sg_solver;
typedef struct sg_private_selection sg_selection;
typedef struct sg_private_state sg_state;

#define SG_NEUTRAL 0

static inline uint32_t sg_fault_unless(bool good, int32_t fault)
{
    return good ? 0U : (uint32_t)fault;
}

static inline bool sg_has_fault(const sg_problem *problem, int32_t fault)
{
    return (problem->faults & (uint32_t)fault) != 0U;
}

#endif
