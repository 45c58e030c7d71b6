/* Private: what an instance holds. It stands here so that the caller can own one. Any of it may change. */

#define SG_CRUISE_PROPOSALS 2 /* that a policy makes in one plan, at most */

struct sg_private_schedule {
    uint8_t gear[SG_HORIZON];
};

/* A plan in full. Positions follow from the speeds. */
struct sg_private_trajectory {
    sg_real speed[SG_HORIZON + 1]; /* m/s */
    sg_real torque[SG_HORIZON];    /* N m */
    sg_real brake[SG_HORIZON];     /* N */
    struct sg_private_schedule schedule;
};

/* The vehicle ahead: as measured or, during a dropout, as predicted from the last measurement. */
struct sg_private_track {
    sg_real distance; /* m */
    sg_real speed;    /* m/s */
    sg_real braking;  /* m/s^2, smoothed, from the measured speeds */
    bool planned;     /* its plan says what comes next */
    bool known;       /* false: there is none, or it was never measured */
};

/* How the real vehicle differs from the model. */
struct sg_private_estimate {
    sg_real mass;            /* kg */
    sg_real calibrated_mass; /* kg, from which that was learnt */
    sg_real force;           /* N against the motion, which the model lacks */
    sg_real shift_time;      /* s without traction in a shift, beyond the model's */
};

struct sg_private_damping {
    sg_real peak_residual; /* m/s: the decaying peak of |measured - predicted speed| */
    sg_real offset;        /* m by which the target position is shifted */
};

/* All that one step hands to the next. All zero is a fresh start. */
struct sg_private_memory {
    struct sg_private_trajectory plan;   /* its first stage was applied */
    struct sg_private_estimate estimate; /* with which it was made */
    struct sg_private_damping damping;
    struct sg_private_track track; /* as the step began */
    sg_real grade;                 /* expected in the next step */
    sg_real acceleration_before;   /* m/s^2, planned for the step before */
    int32_t solved_stages;         /* of plan, counting the applied one; the rest only fills the horizon */
    int32_t gear_before;           /* engaged as the step began */
    int32_t driven_gear;           /* for which torque and brake were chosen */
    int32_t steps_in_gear;         /* in gear_before, as the step began */
    int32_t ignored_steps;
    int32_t bad_steps;
    bool started;
    bool held;     /* on the brake */
    bool measured; /* the plan began at a measured speed, so the next one tests its prediction */
};

/* What the planner adds to a problem. */
struct sg_private_cruise_problem {
    struct sg_private_trajectory rollout; /* the solves start from it */
    sg_real min_speed[SG_HORIZON];        /* m/s at the end of each stage */
    sg_real max_speed[SG_HORIZON];
    sg_real final_gear_cost[SG_GEARS + 1]; /* for ending in each gear */
    int32_t gear_before;                   /* which the last gear followed */
    bool may_eco_roll;                     /* that is, coast in neutral */
    /* What the cost terms read. */
    sg_real time[SG_HORIZON + 1];          /* s from now */
    sg_real metre_price[SG_HORIZON + 1];   /* fuel that each metre of a stage saves later */
    sg_real lead_position[SG_HORIZON + 1]; /* m, predicted */
    sg_real pace_position[SG_HORIZON + 1]; /* m: the leader's, as far as an ordinary cruise control could keep up */
    sg_real pace_speed[SG_HORIZON + 1];    /* m/s */
    sg_real rollout_speed[SG_HORIZON + 1]; /* m/s in each stage */
    sg_real rollout_load[SG_HORIZON + 1];  /* N: the road's, and what its gain of speed takes */
    sg_real wear_weight[SG_HORIZON + 1];   /* 0 but on a descent */
    sg_real start_speed;                   /* m/s */
    sg_real has_leader;                    /* these two are 1 or 0 */
    sg_real follows;                       /* the leader sets the pace */
    sg_real guesses;                       /* 1 if it does and sends no plans; less, the surer a plan that it sends */
    sg_real unheard;                       /* the same, but 0 once its plans are trusted, however unsure they are */
    sg_real standstill_gap;                /* m */
    sg_real time_gap;                      /* s */
    sg_real max_time_gap;                  /* s */
    sg_real dip_speed;                     /* m/s, below which it would deepen a dip in the leader's speed */
    sg_real final_speed;                   /* m/s, around which the last state's value is a parabola */
    sg_real final_slope;
    sg_real final_curvature;
    sg_real derating; /* these two are the situation's */
    sg_real engine_brake_derating;
};

/* One step's optimal control problem, all but the gears. */
struct sg_private_problem {
    const sg_calibration *calibration;              /* points to settings */
    sg_calibration settings;                        /* the caller's, with the estimated mass */
    const struct sg_private_cruise_problem *cruise; /* NULL in a step */
    const struct sg_private_trajectory *base;       /* when cruising: the rollout, and later the best plan so far */
    struct sg_private_estimate estimate;
    struct sg_private_damping damping;
    struct sg_private_track track;
    struct sg_private_trajectory shifted;    /* the last plan, one stage on; at first, one that holds the speed */
    sg_real speed;                           /* m/s; 0 while rolling back */
    sg_real last_torque;                     /* N m */
    sg_real load[SG_HORIZON];                /* N: rolling, climbing and the unmodelled force */
    sg_real target_position[SG_HORIZON + 1]; /* m */
    sg_real target_speed[SG_HORIZON + 1];    /* m/s */
    sg_real ahead[SG_HORIZON + 1];           /* m, the neighbours' predicted positions */
    sg_real behind[SG_HORIZON + 1];
    sg_real next_grade; /* at stage 1; it stands in if the next step's is bad */
    int32_t last_gear;
    int32_t steps_in_gear;
    int32_t ignored_steps; /* in which the gearbox was asked to leave last_gear, and did not */
    int32_t bad_steps;     /* in a row with bad input, this one included */
    int32_t launch_stages; /* from rest, until torque can carry the load */
    uint32_t faults;       /* as in the output */
    bool has_ahead;        /* it is measured now, and ahead holds its positions */
    bool has_behind;
    bool guarded;    /* the safety layer is on, and there is a vehicle ahead */
    bool held;       /* the last step held the vehicle on its brake */
    bool follows;    /* the target is behind the vehicle ahead, and no reference */
    bool reversing;  /* the measured speed is below zero, however little */
    bool overridden; /* someone else drove in the last step */
};

/* One schedule on its way through a solver. */
struct sg_private_candidate {
    /* In: the schedule, and speeds and torques to start from. Out: the speeds and torques found. */
    struct sg_private_trajectory plan;
    /* In: m/s, the bounds on the speed at the end of each stage. */
    sg_real min_speed[SG_HORIZON];
    sg_real max_speed[SG_HORIZON];
    int32_t source;     /* the caller's own */
    int32_t iterations; /* out */
    bool converged;     /* out */
};

struct sg_private_solver {
    sg_real workspace[SG_WORKSPACE_REALS]; /* of the native back end */
    struct sg_private_thread_pool *pool;   /* of acados, whose memory is on the heap */
};

struct sg_private_selection {
    struct sg_private_trajectory start; /* solves begin from these speeds and wheel forces */
    struct sg_private_trajectory best;
    struct sg_private_candidate waiting[SG_MAX_LANES];
    const struct sg_private_problem *problem;
    struct sg_private_solver *solver;
    sg_real best_cost;
    uint32_t seen[256]; /* hashes of this step's schedules */
    int32_t best_source;
    int32_t waiting_count;
    int32_t admitted; /* schedules that passed the screen */
    int32_t solves;
    int32_t iterations;
    bool has_best;
    bool best_converged;
    bool best_stopped; /* at its iteration limit */
    bool out_of_budget;
    bool unconverged; /* some solve stopped at its iteration limit */
    bool exhaustive;  /* for timing: every solve does the most work that it can */
};

struct sg_private_state {
    struct sg_private_memory previous; /* as the last instant left it */
    struct sg_private_memory latest;   /* as this instant leaves it, unless it is revised */
    struct sg_private_problem problem;
    struct sg_private_selection selection;
    struct sg_private_solver solver;
    float policy_scratch[SG_POLICY_FLOATS];
};
