#include "host/probe.h"

#include <string.h>

#include "core/phases.h"
#include "schedules/selection.h"

int32_t sg_probe_finish(sg_controller *controller, sg_output *output)
{
    sg_choose(&controller->state, output);
    sg_guard(&controller->state, output);
    sg_report(&controller->state, output);
    return output->status;
}

int32_t sg_probe_step(sg_controller *controller, const sg_input *input, const uint8_t *gears, int32_t count,
                      sg_output *output)
{
    if (sg_pose(&controller->state, input, &controller->calibration)) {
        sg_selection *selection = &controller->state.selection;
        for (int32_t i = 0; i < count; i++) {
            sg_schedule schedule;
            (void)memcpy(schedule.gear, &gears[i * SG_HORIZON], sizeof(schedule.gear));
            sg_selection_enter(selection, &schedule, SG_SOURCE_POLICY);
        }
        sg_selection_flush(selection);
    }
    return sg_probe_finish(controller, output);
}

void sg_probe_winner(sg_controller *controller, sg_output *output)
{
    const sg_selection *selection = &controller->state.selection;
    if (selection->has_best) {
        output->status = sg_status_of(&controller->state);
        output->source = selection->best_source;
        output->torque = selection->best.torque[0];
        output->brake = selection->best.brake[0];
        output->gear = selection->best.schedule.gear[0];
        (void)memcpy(output->plan.speed, selection->best.speed, sizeof(output->plan.speed));
        (void)memcpy(output->schedule, selection->best.schedule.gear, sizeof(output->schedule));
    }
}
