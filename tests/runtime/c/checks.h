/* What holds for the output of every step, and how a failure is reported. */
#ifndef CHECKS_H
#define CHECKS_H

#include "world.h"

#define CHECK(condition) check(condition, #condition)

static sg_output output; /* of the last step */
static long step_number;

static inline void check(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "step %ld: %s fails: status %d, source %d, torque %g, brake %g, gear %d, cost %g\n",
                step_number, condition, output.status, output.source, output.torque, output.brake, output.gear,
                output.cost);
        abort();
    }
}

static inline void check_any_command(void)
{
    CHECK(output.status >= SG_SOLVED && output.status <= SG_BAD_INPUT);
    CHECK(output.source >= SG_SOURCE_POLICY && output.source <= SG_SOURCE_SAFE_RULE);
    CHECK(output.torque >= (sg_real)MIN_TORQUE && output.torque <= PEAK_TORQUE * (1 + 1e-6));
    CHECK(output.brake >= 0 && output.brake <= (sg_real)MAX_BRAKE);
    CHECK(isfinite(output.cost) && isfinite(output.estimated_mass) && isfinite(output.estimated_force));
    CHECK(output.converged == 0 || (output.converged == 1 && output.status <= SG_SAFETY_BRAKING));
    CHECK(output.gear == output.schedule[0]);
    for (int k = 0; k < SG_HORIZON; k++) {
        CHECK(output.schedule[k] >= 1 && output.schedule[k] <= SG_GEARS);
        CHECK(k == 0 || abs(output.schedule[k] - output.schedule[k - 1]) <= MAX_SHIFT);
        CHECK(isfinite(output.plan.speed[k]) && output.plan.speed[k + 1] >= 0 && isfinite(output.plan.speed[k + 1]));
    }
}

/* Field by field, because padding may differ. */
static inline bool same_output(const sg_output *a, const sg_output *b)
{
    return a->torque == b->torque && a->brake == b->brake && a->cost == b->cost && a->gear == b->gear &&
           a->status == b->status && a->source == b->source && a->solves == b->solves &&
           a->iterations == b->iterations && a->converged == b->converged && a->faults == b->faults &&
           a->estimated_mass == b->estimated_mass && a->estimated_force == b->estimated_force &&
           memcmp(&a->plan, &b->plan, sizeof a->plan) == 0 && memcmp(a->schedule, b->schedule, sizeof a->schedule) == 0;
}

#endif
