/* FMI 3.0 for co-simulation. The importer supplies fmi3Functions.h and, to link this statically,
 * defines FMI3_FUNCTION_PREFIX. */
#include <stdlib.h>
#include <string.h>

#include "fmu-instance.h"

#include "fmi3Functions.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter" /* the standard fixes every signature */
#endif

#define REFERENCES fmi3Instance c, const fmi3ValueReference vr[], size_t n

typedef struct {
    sg_fmu fmu;
    fmi3LogMessageCallback logger;
    fmi3InstanceEnvironment environment;
} instance;

static void log_message(const sg_fmu *fmu, sg_fmu_result level, const char *message)
{
    const instance *self = (const instance *)fmu;
    if (self->logger != NULL) {
        self->logger(self->environment, (fmi3Status)level, sg_fmu_log_category(level), message);
    }
}

const char *fmi3GetVersion(void)
{
    return "3.0";
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         const fmi3ValueReference intermediate[], size_t n,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update)
{
    instance *self = calloc(1U, sizeof(*self));
    if (self != NULL) {
        self->fmu.log = log_message;
        self->logger = logger;
        self->environment = environment;
        const bool fits = !event_mode && (token != NULL) && (strcmp(token, sg_fmu_token) == 0);
        if (!fits) {
            (void)sg_fmu_refuse(&self->fmu, "This binary needs its own model description, and no event mode.");
        }
        if (!fits || !sg_fmu_open(&self->fmu, resources)) {
            sg_fmu_close(&self->fmu);
            self = NULL;
        }
    }
    return self;
}

void fmi3FreeInstance(fmi3Instance c)
{
    sg_fmu_close(c);
}

/* Only warnings and errors are logged, and those always. */
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String categories[])
{
    return fmi3OK;
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop)
{
    const sg_fmu_result result = sg_fmu_enter(c, SG_FMU_INITIALISING);
    return (fmi3Status)((result == SG_FMU_OK) ? sg_fmu_set_start_time(c, start) : result);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c)
{
    return (fmi3Status)sg_fmu_enter(c, SG_FMU_STEPPING);
}

fmi3Status fmi3Terminate(fmi3Instance c)
{
    return (fmi3Status)sg_fmu_enter(c, SG_FMU_TERMINATED);
}

fmi3Status fmi3Reset(fmi3Instance c)
{
    return (fmi3Status)sg_fmu_reset(c);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *terminate, fmi3Boolean *early_return, fmi3Float64 *reached)
{
    *event = false;
    *terminate = false;
    *early_return = false;
    *reached = time + step;
    return (fmi3Status)sg_fmu_advance(c, time, step);
}

/* A reference to an array stands for all of its elements, one after the other in the values. */
static sg_fmu_result check_count(REFERENCES, size_t count)
{
    size_t elements = 0U;
    for (size_t i = 0U; i < n; i++) {
        elements += sg_fmu_count(vr[i]);
    }
    return (elements == count) ? SG_FMU_OK : sg_fmu_refuse(c, "The number of values does not fit the variables.");
}

/* One of reals and integers is NULL. */
static fmi3Status get(REFERENCES, fmi3Float64 reals[], fmi3Int32 integers[], size_t count)
{
    sg_fmu_result result = check_count(c, vr, n, count);
    size_t at = 0U;
    sg_fmu_refresh(c);
    for (size_t i = 0U; i < n; i++) {
        for (uint32_t k = 0U; (k < sg_fmu_count(vr[i])) && (result == SG_FMU_OK); k++) {
            double value = 0.0;
            result = sg_fmu_get(c, vr[i] + k, reals != NULL, &value);
            if (reals != NULL) {
                reals[at] = value;
            } else {
                integers[at] = (fmi3Int32)value;
            }
            at++;
        }
    }
    return (fmi3Status)result;
}

static fmi3Status set(REFERENCES, const fmi3Float64 reals[], const fmi3Int32 integers[], size_t count)
{
    sg_fmu_result result = check_count(c, vr, n, count);
    size_t at = 0U;
    for (size_t i = 0U; i < n; i++) {
        for (uint32_t k = 0U; (k < sg_fmu_count(vr[i])) && (result == SG_FMU_OK); k++) {
            result = sg_fmu_set(c, vr[i] + k, reals != NULL, (reals != NULL) ? reals[at] : (double)integers[at]);
            at++;
        }
    }
    return (fmi3Status)result;
}

fmi3Status fmi3GetFloat64(REFERENCES, fmi3Float64 values[], size_t m)
{
    return get(c, vr, n, values, NULL, m);
}

fmi3Status fmi3GetInt32(REFERENCES, fmi3Int32 values[], size_t m)
{
    return get(c, vr, n, NULL, values, m);
}

fmi3Status fmi3SetFloat64(REFERENCES, const fmi3Float64 values[], size_t m)
{
    return set(c, vr, n, values, NULL, m);
}

fmi3Status fmi3SetInt32(REFERENCES, const fmi3Int32 values[], size_t m)
{
    return set(c, vr, n, NULL, values, m);
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state)
{
    return (fmi3Status)sg_fmu_save(c, state);
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state)
{
    return (fmi3Status)sg_fmu_restore(c, state);
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state)
{
    return (fmi3Status)sg_fmu_discard(state);
}
