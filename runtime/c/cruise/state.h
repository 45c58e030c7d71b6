/* Private: what the two tasks hold. Any of it may change. */

/* A Kalman filter's state: speed in m/s, a disturbance (a deceleration) in m/s^2, and the inverse mass (calibrated
 * inertia over true). */
struct sg_private_motion {
    sg_real state[3];
    sg_real covariance[3][3];
    sg_real steady;     /* m/s^2: the disturbance, low-pass filtered */
    sg_real mass;       /* kg, as calibrated when the filter started */
    sg_real brake;      /* N: the requests, through the brake's lag */
    sg_real grade;      /* of the last tick */
    sg_real blind_s;    /* without a speed signal */
    sg_real millimetre; /* the odometer's fraction of one */
    sg_real driven;     /* m/s^2 from traction, drag and brake, low-pass filtered */
    bool excited;       /* that has just changed, so the mass is observable */
};

struct sg_private_radar {
    sg_leader leader;
    sg_real braking; /* m/s^2 of the leader, barely smoothed */
    bool present;
    bool measured;
};

/* The road preview, cached from the latest plan. It stays in force when plans stop coming. */
struct sg_private_preview {
    sg_real grade;
    sg_real wanted_speed; /* m/s; 0 for none */
    sg_real set_speed;    /* m/s, at that time */
    sg_real stop_distance;
    uint32_t odometer; /* from which that counts */
    bool has_stop;
};

struct sg_private_tick {
    sg_situation now;
    sg_request request; /* the last one */
    struct sg_private_motion motion;
    struct sg_private_radar radar;
    struct sg_private_preview preview;
    sg_real acceleration;    /* m/s^2, last asked for */
    sg_real hill_hold_force; /* N that brake and traction must give together, at a start */
    sg_real unset_s;         /* without a set speed */
    sg_real ignored_s;       /* for which the gearbox has not done as asked */
    uint32_t faults;
    int32_t engaged; /* the gear that has traction, or 0 */
    bool shifting;
    bool overridden;
    bool emergency;
    bool holding;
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
    sg_real trim; /* the integral part of the price's logarithm */
    uint32_t ticks;
    uint32_t odometer;
    bool traffic_limited; /* a vehicle ahead held the last plan back */
};

/* Sums along the road's points, so that any place is looked up at once. */
struct sg_private_profile {
    sg_real height[SG_ROAD_POINTS];   /* m */
    sg_real ceiling[SG_ROAD_POINTS];  /* m/s, with room to brake for all that follows */
    sg_real baseline[SG_ROAD_POINTS]; /* m/s: the same, for the baseline */
};

struct sg_private_planner {
    struct sg_private_trajectory reference;
    struct sg_private_time_price time_price;
    struct sg_private_profile profile;
    struct sg_private_lookahead_dp dp;
};
