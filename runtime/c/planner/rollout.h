/* The rollout: the look-ahead DP's actions over the horizon, under the limits and behind the leader by rule.
 *
 * The solves start from it, its places fix each stage's load and limits, and it is the plan if no solve succeeds. */
#ifndef SG_PLANNER_ROLLOUT_H
#define SG_PLANNER_ROLLOUT_H

#include "planner/leader.h"
#include "planner/lookahead_dp.h"

#define SG_LATENESS (SG_R(0.35) * SG_DT) /* s by which a plan, and so its shift, may follow the situation */

/* The road under the rollout. */
typedef struct {
    sg_real at[SG_HORIZON + 1];  /* m */
    sg_real floor[SG_HORIZON];   /* m/s at the end of each stage; 0 for none */
    sg_real ceiling[SG_HORIZON]; /* m/s there, with room to brake for limits and for a stop line */
    sg_real powered[SG_HORIZON]; /* m/s, up to which the engine may drive */
} sg_path;

/* Also sets the problem's loads. */
void sg_roll_out(sg_trajectory *rollout, sg_path *path, sg_problem *problem, const sg_lookahead_dp *dp,
                 const sg_view *view, const sg_prediction *leader);

#endif
