/* A predictive controller that picks engine torque, brake force and gear together.
 *
 * Call sg_init once, then sg_step every SG_STEP_S seconds. Instances are independent, so each may
 * run on its own thread. Units are SI, but engine speed is in rpm. Gears count from 1. Positions
 * are relative to the vehicle. Zero an input before filling it: zero is every field's default. */
#ifndef SG_H
#define SG_H

#include <stdbool.h>
#include <stdint.h>

#include "generated/sizes.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Which gear schedules a step tries. */
enum {
    SG_STRATEGY_LC = 0,     /* the policy's, the last one shifted, and those of HC */
    SG_STRATEGY_LCS = 1,    /* LC, then a local search of at most lcs_solves solves */
    SG_STRATEGY_SEARCH = 2, /* no policy: local search until nothing improves */
    SG_STRATEGY_HC = 3,     /* the lowest, highest and middle gear that the speed allows */
    SG_STRATEGY_HS = 4      /* the last schedule, shifted */
};

/* How a step ended. Every status comes with a finite command within the actuator limits. */
enum {
    SG_SOLVED = 0,
    SG_OUT_OF_BUDGET = 1,           /* the best plan found within work_budget and max_iterations */
    SG_SAFETY_BRAKING = 2,          /* a guard brakes harder than the optimiser would */
    SG_FALLBACK_INFEASIBLE = 3,     /* no schedule can meet the limits */
    SG_FALLBACK_NO_CONVERGENCE = 4, /* no solve reached a feasible plan */
    SG_FALLBACK_OUT_OF_BUDGET = 5,  /* the work budget ran out before the first plan */
    SG_BAD_INPUT = 6                /* an input or a calibration value is NaN or out of range */
};

/* Where the applied plan came from. */
enum {
    SG_SOURCE_POLICY = 0,
    SG_SOURCE_SHIFTED = 1,
    SG_SOURCE_LOWEST_GEAR = 2,
    SG_SOURCE_HIGHEST_GEAR = 3,
    SG_SOURCE_MIDDLE_GEAR = 4,
    SG_SOURCE_SEARCH = 5,
    SG_SOURCE_LAST_PLAN = 6,
    SG_SOURCE_SAFE_RULE = 7
};

/* The bits of sg_output.faults and sg_request.faults. In a step, the first nine come with SG_BAD_INPUT. The last eight
 * are the cruise control's alone. */
enum {
    SG_FAULT_SPEED = 1,
    SG_FAULT_LAST_COMMAND = 2, /* last_gear or last_torque */
    SG_FAULT_GRADE = 4,
    SG_FAULT_REFERENCE = 8, /* also: follow is set, and no vehicle is ahead */
    SG_FAULT_AHEAD_DISTANCE = 16,
    SG_FAULT_AHEAD_SPEED = 32,
    SG_FAULT_AHEAD_PLAN = 64,
    SG_FAULT_BEHIND = 128, /* any of its fields */
    SG_FAULT_CALIBRATION = 256,
    SG_FAULT_GEARBOX = 512, /* last_gear shows that requests for a shift are ignored */
    SG_FAULT_ROLLING_BACK = 1024,
    SG_FAULT_TOO_CLOSE = 2048,      /* ordinary braking cannot avoid the vehicle ahead */
    SG_FAULT_ENGINE_SPEED = 4096,   /* it does not match the vehicle's speed and the gear */
    SG_FAULT_AHEAD_LOST = 8192,     /* the radar has lost a leader that stood near */
    SG_FAULT_FROZEN = 16384,        /* with a signal's bit: it stands still, though it should move */
    SG_FAULT_CONTRADICTORY = 32768, /* with a signal's bit: it disagrees with the model or a second source */
    SG_FAULT_HOT_BRAKES = 65536,    /* by their estimate, they are above the design's limit */
    SG_FAULT_DERATED = 131072,      /* the engine gives less than it is asked for */
    SG_FAULT_NO_START = 262144,     /* the vehicle does not move off */
    SG_FAULT_MASS = 524288          /* its estimate is at a bound, far from the calibrated one */
};

/* Values that may change between any two steps, with no new export. sg_init sets the design's.
 * None may be negative, and no real one may exceed 1e9. */
typedef struct {
    sg_real mass;                /* kg; above 0 */
    sg_real tracking_weight;     /* tracking against fuel; above 0 */
    sg_real position_weight;     /* 1/m^2, within tracking */
    sg_real speed_weight;        /* s^2/m^2, within tracking */
    sg_real gap_penalty;         /* 1/m, on a gap below min_gap; above 0 */
    sg_real spacing;             /* m, from the vehicle that this one follows */
    sg_real min_gap;             /* m */
    sg_real shift_cost;          /* in units of fuel, for each shift */
    sg_real speed_limit;         /* m/s; 0 for none */
    sg_real engine_speed_margin; /* rpm, kept clear of both limits */
    sg_real observer_gain;       /* from 0 to 1, for the estimates of mass and unmodelled force; 0 is off */
    sg_real safety_braking;      /* m/s^2 that this vehicle can always reach; above 0 */
    sg_real leader_braking;      /* m/s^2 that the vehicle ahead never exceeds; above 0 */
    sg_real standstill_gap;      /* m that the safety layer keeps */
    int32_t safety_enabled;      /* 0 or 1 */
    int32_t strategy;            /* SG_STRATEGY_... */
    int32_t min_steps_in_gear;   /* between shifts, from 0 to 1000000 */
    int32_t lcs_solves;          /* solves that SG_STRATEGY_LCS may add */
    int32_t max_iterations;      /* for one solve, from 1 to 1000 */
    int32_t work_budget;         /* solver iterations for one whole step; 0 for no limit */
    int32_t force_worst_case;    /* 1: every loop of a step runs to its limit, for timing only */
} sg_calibration;

/* The message that the vehicles of a platoon exchange. It holds no positions, so vehicles need no
 * common origin: the receiver adds these speeds up from the distance that it measures. */
typedef struct {
    sg_real speed[SG_HORIZON + 1]; /* m/s; stage 0 is the step in which the plan was made */
} sg_plan;

/* The vehicle ahead or behind. Without a recent plan, it is taken to hold its measured speed. */
typedef struct {
    sg_real distance; /* m, measured now; positive on both sides */
    sg_real speed;    /* m/s, measured now */
    sg_plan plan;     /* the last one received */
    int32_t present;  /* 0: there is no such vehicle, and the other fields are not read */
    int32_t has_plan; /* 0: plan and plan_age are not read */
    int32_t plan_age; /* steps since that plan was made */
} sg_neighbour;

typedef struct {
    sg_real speed;                              /* m/s; negative while rolling back */
    sg_real last_torque;                        /* N m, last applied */
    sg_real reference_position[SG_HORIZON + 1]; /* m from the vehicle now to where it should be at each
                                                   stage; all zero: added up from reference_speed */
    sg_real reference_speed[SG_HORIZON + 1];    /* m/s wanted at each stage; stage 0 is now */
    sg_real grade[SG_HORIZON];                  /* rise over run, along the last plan */
    sg_neighbour ahead;
    sg_neighbour behind;
    int32_t last_gear;  /* last applied; 0: the controller's own last gear and torque stand */
    int32_t follow;     /* 1: track the vehicle ahead at the spacing; the reference is not read */
    int32_t revise;     /* 1: plan the same instant again, in place of the last call */
    int32_t overridden; /* 1: a driver worked the pedals during the last step */
} sg_input;

typedef struct {
    sg_real torque; /* N m */
    sg_real brake;  /* N */
    sg_real cost;   /* the objective of the optimiser's plan; 0 after a fallback */
    sg_plan plan;   /* to send to both neighbours */
    int32_t gear;
    int32_t status;               /* SG_SOLVED..., as sg_step returns it */
    int32_t source;               /* SG_SOURCE_... */
    int32_t solves;               /* schedules solved in this step */
    int32_t iterations;           /* solver iterations, summed over them */
    uint8_t schedule[SG_HORIZON]; /* the planned gears */
    int32_t converged;            /* 1: the optimiser has a plan, and its solve converged */
    int32_t faults;               /* SG_FAULT_... bits; 0 for none */
    sg_real estimated_mass;       /* kg, as the observer has learnt it */
    sg_real estimated_force;      /* N against the motion that the model lacks, such as wind or slope */
} sg_output;

#include "core/state.h"

/* One vehicle's controller. The caller owns it: it may be static, on a stack or on a heap. */
typedef struct {
    sg_calibration calibration;
    struct sg_private_state state;
} sg_controller;

/* Set the design's calibration and reset. Returns 0; the acados back end returns 1 if it gets no
 * memory or threads. */
int32_t sg_init(sg_controller *controller);

/* Forget the past and keep the calibration. */
void sg_reset(sg_controller *controller);

/* Decide this step's command. Returns its status. */
int32_t sg_step(sg_controller *controller, const sg_input *input, sg_output *output);

/* Give back what sg_init took. The native back end takes nothing, so there this is optional. */
void sg_release(sg_controller *controller);

#include "cruise/interface.h"
#include "j1939/interface.h"
#ifdef __cplusplus
}
#endif

#endif
