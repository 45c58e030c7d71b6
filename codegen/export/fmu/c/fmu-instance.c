#include "fmu-instance.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TIME_TOLERANCE 1e-6 /* of a period: importers add their steps up in floating point */

sg_fmu_result sg_fmu_refuse(const sg_fmu *fmu, const char *message)
{
    if (fmu != NULL) {
        fmu->log(fmu, SG_FMU_ERROR, message);
    }
    return SG_FMU_ERROR;
}

const char *sg_fmu_log_category(sg_fmu_result level)
{
    return (level == SG_FMU_WARNING) ? "logStatusWarning" : "logStatusError";
}

static sg_fmu_result warn(const sg_fmu *fmu, const char *message)
{
    fmu->log(fmu, SG_FMU_WARNING, message);
    return SG_FMU_WARNING;
}

static bool is_finite(double value)
{
    return (value >= -DBL_MAX) && (value <= DBL_MAX);
}

bool sg_fmu_open(sg_fmu *fmu, const char *resource_location)
{
    return sg_fmu_model_load(fmu, resource_location) && (sg_fmu_reset(fmu) == SG_FMU_OK);
}

void sg_fmu_close(sg_fmu *fmu)
{
    if (fmu != NULL) {
        free(fmu->resource);
        free(fmu);
    }
}

/* Until the first step, the outputs show the decision that it will make. */
void sg_fmu_refresh(sg_fmu *fmu)
{
    if ((fmu != NULL) && (fmu->state.mode == SG_FMU_INITIALISING)) {
        (void)sg_fmu_model_decide(&fmu->state.model, fmu->state.time, fmu->state.time);
        sg_fmu_model_forget(&fmu->state.model);
    }
}

sg_fmu_result sg_fmu_reset(sg_fmu *fmu)
{
    if (fmu == NULL) {
        return SG_FMU_ERROR;
    }
    (void)memset(&fmu->state, 0, sizeof(fmu->state));
    sg_fmu_model_init(&fmu->state.model, fmu->resource);
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_set_start_time(sg_fmu *fmu, double time)
{
    if ((fmu == NULL) || (fmu->state.mode > SG_FMU_INITIALISING) || !is_finite(time)) {
        return sg_fmu_refuse(fmu, "The start time must be finite, and set before the first step.");
    }
    fmu->state.start_time = time;
    fmu->state.time = time;
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_enter(sg_fmu *fmu, sg_fmu_mode mode)
{
    if ((fmu == NULL) || ((mode != SG_FMU_TERMINATED) && (((int)fmu->state.mode + 1) != (int)mode))) {
        return sg_fmu_refuse(fmu, "Enter initialisation once, and then exit it once. Reset to start again.");
    }
    sg_fmu_refresh(fmu);
    fmu->state.mode = mode;
    return SG_FMU_OK;
}

static sg_fmu_result decide(sg_fmu *fmu, double sampled, double now)
{
    const bool was_bad = fmu->state.had_bad_input;
    const bool later = (now - sampled) > (TIME_TOLERANCE * sg_fmu_period);
    fmu->state.had_bad_input = !sg_fmu_model_decide(&fmu->state.model, sampled, later ? now : sampled);
    return (fmu->state.had_bad_input && !was_bad)
               ? warn(fmu, "An input is NaN or out of range. The command is safe, but not optimal.")
               : SG_FMU_OK;
}

/* Decide at each of the model's instants within [time, time + step); hold the outputs if there is none. */
sg_fmu_result sg_fmu_advance(sg_fmu *fmu, double time, double step)
{
    if ((fmu == NULL) || (fmu->state.mode != SG_FMU_STEPPING)) {
        return sg_fmu_refuse(fmu, "A step must come after initialisation, and before termination.");
    }
    sg_fmu_state *state = &fmu->state;
    if (!is_finite(time + step) || (step < 0.0) || (time < (state->time - (1e-3 * sg_fmu_period)))) {
        return sg_fmu_refuse(fmu, "Time must run forwards. To go back, restore a saved state.");
    }
    state->time = time + step;
    const double due = ceil(((state->time - state->start_time) / sg_fmu_period) - TIME_TOLERANCE);
    const double missed = due - state->decisions - SG_FMU_MOST_DECISIONS;
    sg_fmu_result result = SG_FMU_OK;
    for (int32_t i = 0; (i < SG_FMU_MOST_DECISIONS) && ((state->decisions + i) < due); i++) {
        const double now = state->start_time + ((state->decisions + i) * sg_fmu_period);
        result = (decide(fmu, time, now) == SG_FMU_OK) ? result : SG_FMU_WARNING;
    }
    state->decisions = (due > state->decisions) ? due : state->decisions;
    if ((step > (sg_fmu_longest_step * (1.0 + TIME_TOLERANCE))) && !state->warned_of_delay) {
        /* Only logged: nothing is wrong if the importer applies the outputs at once. */
        state->warned_of_delay = true;
        (void)warn(fmu, "The communication step is so long that the loop may swing. Use the FMU's default step.");
    }
    if ((missed > 0.0) && !state->warned_of_long_step) {
        state->warned_of_long_step = true;
        result = warn(fmu, "The communication step is longer than the controller's, so decisions are missed.");
    }
    return result;
}

static const sg_fmu_variable *find(uint32_t reference)
{
    const uint32_t number = reference / SG_FMU_STRIDE;
    const bool known = (number >= 1U) && (number <= sg_fmu_variable_count) &&
                       ((reference % SG_FMU_STRIDE) < sg_fmu_variables[number - 1U].count);
    return known ? &sg_fmu_variables[number - 1U] : NULL;
}

uint32_t sg_fmu_count(uint32_t reference)
{
    const sg_fmu_variable *variable = find(reference);
    return ((variable != NULL) && ((reference % SG_FMU_STRIDE) == 0U)) ? variable->count : 1U;
}

sg_fmu_result sg_fmu_get(const sg_fmu *fmu, uint32_t reference, bool real, double *value)
{
    const sg_fmu_variable *variable = find(reference);
    if ((fmu != NULL) && real && (reference == SG_FMU_TIME)) {
        *value = fmu->state.time;
        return SG_FMU_OK;
    }
    if ((fmu == NULL) || (variable == NULL) || (real != (variable->type == SG_FMU_REAL))) {
        return sg_fmu_refuse(fmu, "No variable of this type has that value reference.");
    }
    const void *first = (const char *)&fmu->state.model + variable->offset;
    const uint32_t element = reference % SG_FMU_STRIDE;
    if (variable->type == SG_FMU_REAL) {
        *value = (double)((const sg_real *)first)[element];
    } else if (variable->type == SG_FMU_INT32) {
        *value = (double)((const int32_t *)first)[element];
    } else {
        *value = (double)((const uint8_t *)first)[element];
    }
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_set(sg_fmu *fmu, uint32_t reference, bool real, double value)
{
    const sg_fmu_variable *variable = find(reference);
    if ((fmu == NULL) || (variable == NULL) || (variable->causality == SG_FMU_OUTPUT) ||
        (variable->type != (real ? SG_FMU_REAL : SG_FMU_INT32))) {
        return sg_fmu_refuse(fmu, "No input or parameter of this type has that value reference.");
    }
    const size_t size = real ? sizeof(sg_real) : sizeof(int32_t);
    void *element = (char *)&fmu->state.model + variable->offset + (size * (reference % SG_FMU_STRIDE));
    double before = 0.0; /* room for either type */
    (void)memcpy(&before, element, size);
    if (real) {
        *(sg_real *)element = (sg_real)value;
    } else {
        *(int32_t *)element = (int32_t)value;
    }
    if ((variable->causality == SG_FMU_PARAMETER) && !sg_fmu_model_valid(&fmu->state.model)) {
        (void)memcpy(element, &before, size);
        return sg_fmu_refuse(fmu, variable->refusal);
    }
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_save(const sg_fmu *fmu, void **saved)
{
    if ((fmu != NULL) && (saved != NULL) && (*saved == NULL)) {
        *saved = malloc(sizeof(fmu->state));
    }
    if ((fmu == NULL) || (saved == NULL) || (*saved == NULL)) {
        return sg_fmu_refuse(fmu, "There is no memory for the state.");
    }
    (void)memcpy(*saved, &fmu->state, sizeof(fmu->state));
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_restore(sg_fmu *fmu, const void *saved)
{
    if ((fmu == NULL) || (saved == NULL)) {
        return sg_fmu_refuse(fmu, "There is no state to restore.");
    }
    (void)memcpy(&fmu->state, saved, sizeof(fmu->state));
    return SG_FMU_OK;
}

sg_fmu_result sg_fmu_discard(void **saved)
{
    if (saved != NULL) {
        free(*saved);
        *saved = NULL;
    }
    return SG_FMU_OK;
}
