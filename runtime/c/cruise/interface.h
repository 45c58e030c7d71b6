/* The cruise control: two tasks with separate state, which share no memory.
 *
 *   every 10 to 100 ms:   sg_tick         signals, the latest plan   ->  a request, a situation
 *   every SG_STEP_S:      sg_planner_run  the latest situation, road ->  a plan
 *
 * The integrator copies each struct from one task to the other, whole. A plan may arrive late or never.
 * Gear 0 is neutral. The step above is not needed for any of this. */

#define SG_ROAD_POINTS 128
#define SG_MESSAGE_BYTES 256

/* Who decided a request. */
enum {
    SG_MODE_PLAN = 0,
    SG_MODE_NO_PLAN = 1,  /* none is recent: an ordinary cruise control drives */
    SG_MODE_LIMITING = 2, /* the tick overrules the plan for a speed limit, a stop line or the engine */
    SG_MODE_KEEPING_GAP = 3,
    SG_MODE_EMERGENCY = 4, /* full braking */
    SG_MODE_BLIND = 5,     /* it coasts or slows to a stop, for want of a signal */
    SG_MODE_HOLDING = 6,   /* at rest, on the brake */
    SG_MODE_DRIVER = 7
};

/* Values that may change between any two ticks. The planner takes them from the situation. */
typedef struct {
    sg_real tick_s;               /* s between ticks, from 0.001 to 0.2 */
    sg_real mass;                 /* kg at which the estimate starts, from 0.001 to 1000000000 */
    sg_real below;                /* m/s by which the speed may fall short of a wanted 50 km/h or more, from 0 to 10 */
    sg_real above;                /* m/s by which it may exceed it, from 0 to 10 */
    sg_real time_gap;             /* s behind a vehicle, from 0.3 to 10 */
    sg_real standstill_gap;       /* m behind one at rest, from 0.5 to 50 */
    int32_t coast_in_neutral;     /* 1: eco-roll is allowed */
    int32_t gear_is_given;        /* 1: the gearbox shifts by itself, and only torque and brake are asked for */
    int32_t has_engine_rpm;       /* 1: the signal engine_rpm is read */
    sg_real comfort_acceleration; /* m/s^2 in town; about half of it on a motorway; from 0.01 to 10 */
    sg_real comfort_braking;      /* m/s^2 for limits, stop lines and faults, from 0.01 to 3.5 */
    sg_real jerk;                 /* m/s^3 in ordinary driving, from 0.1 to 2.5 */
    sg_real leader_braking;       /* m/s^2: the hardest stop of a leader that is allowed for, from 1 to 10 */
    sg_real dropout_braking;  /* m/s^2 at which a leader is taken to brake while the radar has failed, from 0.1 to 10 */
    sg_real reaction_time;    /* s from a threat to the brake's first answer, beyond its lag, from 0 to 2 */
    sg_real radar_delay;      /* s by which the radar's signals are late, from 0 to 0.5 */
    sg_real confirm_time;     /* s for which a jump or a new target must last: over one message; from 0.01 to 0.4 */
    sg_real fault_time;       /* s for which a fault must last before the reaction to it, from 0.01 to 5 */
    sg_real take_over_time;   /* s of coasting that the driver gets before a stop, from 0 to 60 */
    sg_real max_time_gap;     /* s up to which the gap may open; up to time_gap it has no effect; from 0 to 20 */
    int32_t has_hard_limits;  /* 1: a road's hard_limit is read */
    int32_t may_engine_brake; /* 1: the design's engine brake may be asked for */
    int32_t overspeed_only_on_hills; /* 1: over the wanted speed only by coasting, or in the run-up to a climb */
} sg_cruise_calibration;

/* What the vehicle measures. NaN stands for a failed sensor. */
typedef struct {
    sg_real speed;         /* m/s; negative while rolling back */
    sg_real set_speed;     /* m/s; 0: stop and hold */
    sg_real torque;        /* N m, the engine's actual one */
    sg_real lead_distance; /* m, bumper to bumper */
    sg_real lead_speed;    /* m/s */
    int32_t has_lead;      /* 0: the road is free, and those two are not read */
    int32_t gear;          /* engaged; 0 in neutral or while shifting */
    int32_t shifting;      /* 0 or 1 */
    int32_t overridden;    /* 1: the driver works the pedals */
    sg_real engine_rpm;    /* rpm; read only with has_engine_rpm, and then NaN or 0 for none */
} sg_signals;

/* Always finite, and within the actuators' limits. */
typedef struct {
    sg_real torque; /* N m; below the drag curve, it asks for the engine brake */
    sg_real brake;  /* N */
    int32_t gear;
    int32_t mode;      /* SG_MODE_... */
    int32_t faults;    /* SG_FAULT_... bits; 0 for none */
    int32_t take_over; /* 1: the driver should take over */
    sg_real retarder;  /* N of brake for the retarder; the service brakes give the rest */
} sg_request;

typedef struct {
    sg_real distance;     /* m */
    sg_real speed;        /* m/s */
    sg_real acceleration; /* m/s^2, smoothed */
} sg_leader;

/* What the leader has sent, in a platoon. */
typedef struct {
    sg_plan course;        /* counted from now */
    sg_real platoon_speed; /* m/s; these two are its plan's */
    sg_real uncertainty;
    int32_t fell_short; /* 1 if the leader has lately been slower than it had announced */
    sg_real trust;      /* from 0 to 1; with 0, the rest means nothing */
} sg_lead_plan;

/* The vehicles of a platoon behind this one, as their messages give them. */
typedef struct {
    sg_real mass;     /* kg, their mean */
    sg_real power;    /* W/kg at the wheels of the weakest */
    sg_real rolling;  /* m/s^2 that rolling takes from them together */
    sg_real drag;     /* 1/m: the same for the air, over the square of the speed */
    sg_real braking;  /* m/s^2: the least comfort_braking */
    int32_t vehicles; /* with 0, the rest means nothing */
} sg_followers;

/* What the tick knows, for the planner and the log. */
typedef struct {
    sg_cruise_calibration calibration;
    sg_leader leader;
    sg_real speed;        /* m/s, filtered */
    sg_real set_speed;    /* m/s */
    sg_real torque;       /* N m */
    sg_real mass;         /* kg, estimated */
    sg_real force;        /* N against the motion that the model lacks, such as wind or slope */
    sg_real steady_force; /* N: its recent mean */
    sg_real grade;        /* rise over run, as the last plan had it here */
    sg_real since_shift;  /* s since the last one began */
    uint32_t ticks;       /* since the start; 0: there is no situation yet */
    uint32_t odometer;    /* mm; it wraps around */
    int32_t gear;         /* engaged, or being engaged */
    int32_t shifting;     /* 0 or 1 */
    int32_t has_leader;   /* 0 or 1 */
    int32_t mode;         /* SG_MODE_..., of the tick's request */
    sg_lead_plan lead_plan;
    sg_followers followers;
    sg_real brake_temperature;     /* deg C of the service brakes, estimated */
    sg_real derating;              /* the share of full load that the engine lacks */
    sg_real engine_brake_derating; /* the same for its brake: 1 if that does not answer */
    int32_t gear_is_stuck;         /* 1: the gearbox has ignored a request, and not shifted since */
} sg_situation;

/* The road ahead. Each point holds until the next, and the last for ever. With no points it is flat and free. */
typedef struct {
    sg_real distance[SG_ROAD_POINTS]; /* m ahead, rising */
    sg_real speed[SG_ROAD_POINTS];    /* m/s wanted; 0: a stop line, until a later road leaves it out */
    sg_real grade[SG_ROAD_POINTS];    /* rise over run */
    uint32_t odometer;                /* the situation's, at the place from which the distances count */
    int32_t points;
    sg_real hard_limit[SG_ROAD_POINTS]; /* m/s that the band never passes, or 0; read only with has_hard_limits */
} sg_road;

/* What the tick follows. All zero is no plan. */
typedef struct {
    sg_plan course;                   /* the speeds; a vehicle behind can use them */
    sg_real ceiling[SG_HORIZON + 1];  /* m/s that the road allows */
    sg_real acceleration[SG_HORIZON]; /* m/s^2, once the clutch has closed */
    sg_real grade[SG_HORIZON];
    sg_real wanted_speed;  /* m/s on this stretch of road */
    sg_real stop_distance; /* m to the next stop line */
    sg_real cost;
    uint32_t ticks; /* these two are the situation's */
    uint32_t odometer;
    int32_t has_stop; /* 0 or 1 */
    int32_t status;   /* SG_SOLVED..., as sg_planner_run returns it */
    int32_t solves;
    int32_t iterations;
    uint8_t gear[SG_HORIZON];
    uint8_t action[SG_HORIZON];  /* SG_ACTION_... */
    sg_real platoon_speed;       /* m/s that the first of a platoon wants, or that its leader keeps on average */
    sg_real uncertainty;         /* the share of the plan that rests on a guess at a leader, from 0 to 1 */
    sg_real hard_limit;          /* m/s: the lowest in view, the road's or for the brakes' sake; 0 for none */
    sg_real hard_limit_distance; /* m to the first of them */
} sg_cruise_plan;

enum { SG_ACTION_DRIVE = 0, SG_ACTION_COAST = 1, SG_ACTION_BRAKE = 2 };

#include "cruise/state.h"

/* The caller owns both instances, as it owns an sg_controller. */
typedef struct {
    sg_cruise_calibration calibration;
    struct sg_private_tick state;
    struct sg_private_radio radio;
} sg_ticker;

typedef struct {
    sg_controller controller; /* its calibration sets the strategy and the work budget */
    struct sg_private_planner state;
} sg_planner;

/* Set the design's calibration and this period, and forget the past. */
void sg_ticker_init(sg_ticker *ticker, sg_real tick_s);

/* Decide this tick's request. The plan may be NULL. */
void sg_tick(sg_ticker *ticker, const sg_signals *signals, const sg_cruise_plan *plan, sg_request *request,
             sg_situation *situation);

/* In a platoon, call these two from the tick's task, about every 100 ms. The first writes the message for both
 * neighbours, and returns its size. The plan is the tick's, or NULL. */
int32_t sg_message(const sg_ticker *ticker, const sg_cruise_plan *plan, uint8_t data[SG_MESSAGE_BYTES]);

/* What has arrived from the vehicle ahead and the one behind; NULL for nothing. Any bytes are safe to pass. */
void sg_receive(sg_ticker *ticker, const uint8_t ahead[], int32_t ahead_bytes, const uint8_t behind[],
                int32_t behind_bytes);

/* As sg_init. Give its controller to sg_release when done. */
int32_t sg_planner_init(sg_planner *planner);

/* Plan from a situation. The road may be NULL. So may the course of the vehicle ahead, which counts from now and
 * replaces what sg_receive has heard. Returns a status, as sg_step does. After a fallback the plan is that of the
 * rules; after SG_BAD_INPUT there is none. */
int32_t sg_planner_run(sg_planner *planner, const sg_situation *situation, const sg_road *road,
                       const sg_plan *lead_course, sg_cruise_plan *plan);
