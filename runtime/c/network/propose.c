#include "network/propose.h"

#include "generated/network.h"
#include "policy/decode.h"
#include "policy/features.h"

#define FEATURES_AT SG_NETWORK_SCRATCH
#define SCORES_AT (FEATURES_AT + (SG_HORIZON * SG_NETWORK_FEATURES))

#if (SCORES_AT + (SG_HORIZON * SG_NETWORK_OUTPUTS)) > SG_POLICY_FLOATS
#error "The instance has too little room for the policy."
#endif

void sg_policy_propose(sg_schedule *schedule, const sg_problem *problem, float *scratch)
{
#if SG_NETWORK_FEATURE_SET == 0
    sg_paper_features(&scratch[FEATURES_AT], problem);
#elif SG_NETWORK_FEATURE_SET == 2
    sg_cruise_features(&scratch[FEATURES_AT], problem);
#elif SG_NETWORK_FEATURE_SET == 3
    sg_traffic_features(&scratch[FEATURES_AT], problem);
#else
    sg_extended_features(&scratch[FEATURES_AT], problem);
#endif
    sg_network_run(&scratch[FEATURES_AT], &scratch[SCORES_AT], scratch);
    sg_policy_decode(schedule, problem, &scratch[SCORES_AT], SG_NETWORK_OUTPUT_KIND);
}
