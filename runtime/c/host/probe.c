#include "probe.h"

#include <string.h>

#include "step.h"

int32_t sg_probe_step(sg_controller *controller, const sg_input *input, const uint8_t *gears, int32_t count,
                      sg_output *output)
{
    if (sg_step_begin(controller, input)) {
        sg_contest *contest = &sg_state_of(controller)->contest;
        for (int32_t i = 0; i < count; i++) {
            sg_schedule schedule;
            (void)memcpy(schedule.gear, &gears[i * SG_HORIZON], sizeof(schedule.gear));
            sg_contest_enter(contest, &schedule, SG_SOURCE_POLICY);
        }
        sg_contest_settle(contest);
    }
    return sg_step_finish(controller, output);
}

int32_t sg_probe_batch(void)
{
    return SG_BATCH;
}
