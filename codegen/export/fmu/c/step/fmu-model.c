#include "fmu-instance.h"

#include "core/calibration.h"
#include "model/powertrain.h"

#define APPROACH_TIME (SG_R(4) * sg_max(SG_DT, SG_R(1))) /* s: long beside any importer's delay */
#define TRIM_TIME (SG_R(3) * APPROACH_TIME)              /* s */
#define MAX_ERROR SG_R(1)                                /* m/s that the trim answers */
#define MAX_TRIM SG_R(0.25)                              /* of the set speed */
#define MAX_FULL_LOAD_TRIM SG_R(0.06)                    /* the same at full load, or a climb would wind it up */
#define FULL_LOAD SG_R(0.9)

bool sg_fmu_model_load(sg_fmu *fmu, const char *location)
{
    (void)fmu;
    (void)location;
    return true;
}

void sg_fmu_model_init(sg_fmu_model *model, const void *resource)
{
    (void)resource;
    (void)sg_init(&model->controller);
}

void sg_fmu_model_forget(sg_fmu_model *model)
{
    sg_reset(&model->controller);
    model->cruised = false;
}

bool sg_fmu_model_valid(const sg_fmu_model *model)
{
    return sg_calibration_valid(&model->controller.calibration);
}

/* The optimiser gives up speed for fuel, and so would settle short of its reference. An integral of the
 * error makes up for that. It leaves out what the present acceleration is about to remove. */
static void trim(sg_fmu_model *model, sg_real speed, sg_real set_speed)
{
    const sg_real closing = (speed - model->last_speed) * (SG_R(1) + (APPROACH_TIME / SG_DT));
    const sg_real error = sg_clamp(set_speed - speed - closing, -MAX_ERROR, MAX_ERROR);
    const sg_real trimmed = model->cruised ? (model->trim + (error * (SG_DT / TRIM_TIME))) : SG_R(0);
    const sg_output *last = &model->output;
    const bool at_full_load =
        model->cruised && (last->torque > (FULL_LOAD * sg_full_load(sg_engine_speed(speed, last->gear))));
    const sg_real most = at_full_load ? sg_max(model->trim, MAX_FULL_LOAD_TRIM * set_speed) : (MAX_TRIM * set_speed);
    model->trim = sg_clamp(trimmed, -MAX_TRIM * set_speed, sg_min(most, MAX_TRIM * set_speed));
    model->last_speed = speed;
}

/* A reference that eases from the present speed to the set one. A set speed of 0, or a bad value, passes as
 * it is: the controller knows how to stop, and how to fail safe. */
static void pose_set_speed(sg_fmu_model *model, sg_input *input)
{
    const sg_real set_speed = model->cruise.set_speed;
    const bool eases = (set_speed > SG_R(0)) && (set_speed <= (SG_R(2) * SG_TOP_SPEED)) &&
                       (sg_abs(input->speed) <= (SG_R(2) * SG_TOP_SPEED));
    const sg_real speed = sg_max(input->speed, SG_R(0));
    sg_real excess = eases ? (speed - set_speed) : SG_R(0);
    if (eases) {
        trim(model, speed, set_speed);
    }
    model->cruised = eases;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        input->reference_position[k] = SG_R(0);
        input->reference_speed[k] = eases ? sg_max(set_speed + model->trim + excess, SG_R(0)) : set_speed;
        excess *= APPROACH_TIME / (APPROACH_TIME + SG_DT);
    }
}

bool sg_fmu_model_decide(sg_fmu_model *model, double sampled, double now)
{
    sg_input input = model->input;
    (void)sampled;
    (void)now;
    if (model->cruise.cruise != 0) {
        pose_set_speed(model, &input);
    } else {
        model->cruised = false;
    }
    return sg_step(&model->controller, &input, &model->output) != SG_BAD_INPUT;
}
