/* Private: what the two tasks hold. Any of it may change. */

#define SG_KALMAN_STATES 3
#define SG_CAUSES 5

struct sg_private_kalman {
    sg_real state[SG_KALMAN_STATES];
    sg_real covariance[SG_KALMAN_STATES][SG_KALMAN_STATES];
};

/* Of one signal. */
struct sg_private_history {
    sg_real last;
    sg_real unchanged_s;
};

struct sg_private_speed_check {
    struct sg_private_history wheels; /* m/s; NaN if failed */
    struct sg_private_history engine; /* rpm */
    sg_real usual_difference;         /* m/s: the engine's less the wheels' */
    sg_real differing_s;              /* by more than that */
    sg_real doubted_s;                /* for which the wheels have been outside their gate */
    uint32_t fault;                   /* the wheels' bits */
    int32_t source;                   /* SG_SPEED_FROM_... */
    bool has_moved;                   /* the wheels' signal has changed at least once */
    bool disputed;                    /* the two differ, and either could be right */
};

/* The filter's states are the speed in m/s, a disturbance (a deceleration) in m/s^2, and the inverse mass
 * (calibrated inertia over true). */
struct sg_private_motion {
    struct sg_private_kalman filter;
    sg_real acceleration; /* m/s^2, by the model */
    sg_real surplus;      /* m/s^2 that the vehicle has lately had beyond that */
    sg_real steady;       /* m/s^2: the disturbance, low-pass filtered */
    sg_real mass;         /* kg, as calibrated when the filter started */
    sg_real brake;        /* N: the requests, through the brake's lag */
    sg_real grade;        /* of the last tick */
    sg_real unmeasured_s; /* since the last correction */
    sg_real millimetre;   /* the odometer's fraction of one */
    sg_real unbraked;     /* m/s^2 from traction and drag */
    sg_real driven;       /* the same with the brake, low-pass filtered */
    sg_real at_bound_s;   /* for which the mass has been at a bound */
    bool excited;         /* that has just changed, so the mass is observable */
};

struct sg_private_radar {
    struct sg_private_history distance; /* m; NaN if there is none */
    struct sg_private_history speed;    /* m/s; the same */
    sg_real drift;       /* m by which the speeds have changed the gap, since the distance last changed */
    sg_real last_step;   /* m: that change */
    sg_real noise_share; /* of the recent changes */
};

/* Both filters' states are the leader's distance in m, speed in m/s and acceleration in m/s^2. */
struct sg_private_tracker {
    struct sg_private_kalman range;
    struct sg_private_kalman fused;
    sg_real speed;           /* m/s: the last sample that was believed */
    sg_real braking;         /* m/s^2: the quick estimate, from those samples */
    sg_real speed_step;      /* m/s to which those samples are rounded, or 0 */
    sg_real seen_s;          /* in all */
    sg_real unseen_s;        /* since it last was */
    sg_real overrun;         /* m by which a lost leader may have passed its estimate */
    sg_real reckoned;        /* m: the distance by the leader's speed, since that was first doubted */
    sg_real doubted_s;       /* counts up while the speed does not fit, and down while it does */
    sg_real candidate_s;     /* for which another vehicle has been seen */
    sg_real candidate_speed; /* m/s, when it first was */
    bool exists;
    bool by_distance; /* the speed signal is not used */
    bool measured;    /* in this tick, by its distance or its speed */
    bool stands_near; /* when it was last seen */
};

/* How far the engine does as it is asked. */
struct sg_private_response {
    sg_real expected;     /* N m: the requests, through the engine's lag and rate limit */
    sg_real weak_s;       /* for which it has pulled less than that */
    sg_real weak_brake_s; /* and braked less */
};

/* Of one cause of a reaction. */
struct sg_private_cause {
    sg_real present_s;
    sg_real absent_s;
};

/* The road preview, cached from the latest plan. It stays in force when plans stop coming. */
struct sg_private_preview {
    sg_real grade;
    sg_real wanted_speed;        /* m/s; 0 for none */
    sg_real hard_limit;          /* the same */
    sg_real hard_limit_distance; /* m, from the odometer's place */
    sg_real stop_distance;
    uint32_t odometer; /* from which that counts */
    bool has_stop;
    bool exists;
};

struct sg_private_tick {
    sg_situation now;
    sg_request request; /* the last one */
    struct sg_private_speed_check speed;
    struct sg_private_motion motion;
    struct sg_private_radar radar;
    struct sg_private_tracker track;
    struct sg_private_cause causes[SG_CAUSES];
    struct sg_private_preview preview;
    struct sg_private_history torque;
    struct sg_private_response response;
    sg_real set_speed;           /* m/s: the driver's, whatever a fault makes of it */
    sg_real zero_set_speed_s;    /* for which that has been 0 */
    sg_real set_speed_doubted_s; /* these three count while a sample waits to be confirmed */
    sg_real gear_doubted_s;
    sg_real torque_doubted_s;
    sg_real excess_s;        /* for which the torque has stood still above the request */
    sg_real ignored_s;       /* for which the gearbox has not done as asked */
    sg_real threat_s;        /* for which the quick estimate has called for an emergency */
    sg_real acceleration;    /* m/s^2, last asked for */
    sg_real hill_hold_force; /* N that brake and traction must give together, at a start */
    sg_real starting_s;      /* for which it has tried to move off */
    sg_real brake_warmth;    /* K by which the service brakes are warmer than the air */
    uint32_t faults;
    uint32_t eased_tick; /* the last one in which a leader left, or a reaction to a fault eased */
    int32_t reaction;    /* SG_STATE_... */
    int32_t engaged;     /* the gear that has traction, or 0 */
    bool gear_is_impossible;
    bool shifting;
    bool overridden;
    bool driver_acts; /* by a pedal, or by changing the set speed in this tick */
    bool emergency;
    bool overheated;
    bool engine_brakes; /* it was last asked to */
    bool hands_over;    /* from the engine brake to the service brakes, for a shift */
    bool holding;
};

#define SG_MESSAGE_SPEEDS 101 /* of the longest horizon */

/* Clocks are in microseconds, and wrap around. */
struct sg_private_message {
    sg_real speed[SG_MESSAGE_SPEEDS]; /* m/s at each stage of the sender's plan; one alone is no plan */
    sg_real step_s;
    sg_real platoon_speed; /* m/s */
    sg_real uncertainty;
    sg_followers followers; /* the sender and those behind it; none unless it follows by radio */
    int32_t speeds;
    uint32_t clock;     /* the sender's, as it wrote this */
    uint32_t plan_time; /* the same, at the first speed */
    uint32_t echo;      /* its least offset to the clock of the vehicle behind it */
    bool has_echo;
};

/* From one neighbour. */
struct sg_private_link {
    sg_real age_s;        /* of the last message that was accepted */
    sg_real silent_s;     /* since any message arrived, accepted or not */
    uint32_t last_offset; /* of that one */
    uint32_t last_clock;  /* of the last that was accepted */
    uint32_t least_offset;
    bool has_sender;
};

struct sg_private_ahead {
    struct sg_private_link link;
    struct sg_private_message message;
    sg_real reckoned;        /* m to the sender */
    sg_real reckoning_error; /* m by which that may be wrong */
    sg_real last_distance;   /* m to the radar's target, when it was last seen */
    sg_real doubted_s;       /* for which the sender's speed must still agree with the radar's */
    sg_real fell_short_s;    /* for which it is believed only where it slows */
    sg_real promised;        /* m/s that the sender has announced, */
    sg_real promise_due_s;   /* for this far ahead */
    bool has_promise;
    bool is_placed; /* the sender has been that target */
    bool is_target;
};

struct sg_private_radio {
    struct sg_private_ahead ahead;
    struct sg_private_link behind;
    sg_followers followers;
    uint32_t clock;
};

#define SG_DP_CELLS 23
#define SG_DP_KEPT 12
#define SG_DP_SPEEDS 16

/* A place on the road ahead, and the cell that leads to it. */
struct sg_private_node {
    sg_real at;      /* m ahead */
    sg_real load;    /* N */
    sg_real price;   /* of a second, in fuel */
    sg_real floor;   /* m/s */
    sg_real ceiling; /* m/s */
    sg_real powered; /* m/s, up to which the engine may drive */
};

/* The look-ahead DP: the cost to go from each node, by gear and speed. Only the near nodes' are kept. */
struct sg_private_lookahead_dp {
    struct sg_private_node node[SG_DP_CELLS + 1];
    float cost[SG_DP_KEPT + 2][SG_GEARS + 1][SG_DP_SPEEDS];
    int32_t cells;
};

/* The price of time is controlled by the delay against the baseline, a model of an ordinary cruise control. */
struct sg_private_time_price {
    sg_real baseline_speed; /* m/s that the baseline would have here */
    sg_real late_s;
    sg_real driven_s; /* over which that has added up */
    uint32_t ticks;
    uint32_t odometer;
};

/* Sums along the road's points, so that any place is looked up at once. */
struct sg_private_profile {
    sg_real height[SG_ROAD_POINTS];   /* m */
    sg_real ceiling[SG_ROAD_POINTS];  /* m/s, with room to brake for all that follows */
    sg_real baseline[SG_ROAD_POINTS]; /* m/s: the same, for the baseline */
};

struct sg_private_prediction {
    sg_real position[SG_HORIZON + 1]; /* m from where the plan starts */
    sg_real speed[SG_HORIZON + 1];    /* m/s */
};

/* The pace is the leader, as far as the baseline could keep up with it. The window lies behind the pace. */
struct sg_private_traffic {
    struct sg_private_prediction leader;
    struct sg_private_prediction pace;
    sg_leader next_pace;   /* one stage on, with the baseline's speed */
    sg_real usual_speed;   /* m/s, of the leader */
    sg_real power;         /* W/kg that it has shown, net of air drag */
    sg_real least_speed;   /* m/s that it has lately had */
    sg_real dip_speed;     /* m/s, below which this vehicle would deepen a dip in the leader's speed */
    sg_real platoon_speed; /* m/s: the usual speed, or the one that the leader has passed on */
    sg_real uncertainty;   /* of the prediction: 1 for a guess, and 0 for a plan on a free road */
    uint32_t ticks;        /* these two are the last situation's */
    uint32_t odometer;
    bool has_leader;
    bool follows; /* it sets the pace */
};

/* What the last plan chose for the brakes' sake. */
struct sg_private_descent {
    sg_real speed; /* m/s; 0 for no limit */
    bool has_begun;
};

struct sg_private_planner {
    struct sg_private_descent descent;
    struct sg_private_cruise_problem problem;
    struct sg_private_traffic traffic;
    struct sg_private_time_price time_price;
    struct sg_private_profile profile;
    struct sg_private_lookahead_dp dp;
};
