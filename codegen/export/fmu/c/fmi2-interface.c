/* FMI 2.0 for co-simulation. The importer supplies fmi2Functions.h. */
#include <stdlib.h>
#include <string.h>

#include "fmu-instance.h"

/* Sources carry the prefix, and a shared library does not. To build one, define either of the last two. */
#if !defined(FMI2_FUNCTION_PREFIX) && !defined(FMI2_OVERRIDE_FUNCTION_PREFIX) && !defined(DISABLE_PREFIX)
/* clang-format off */
#define FMI2_FUNCTION_PREFIX @IDENTIFIER@_
/* clang-format on */
#endif
#include "fmi2Functions.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter" /* the standard fixes every signature */
#endif

typedef struct {
    sg_fmu fmu;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    char name[128];
} instance;

static void log_message(const sg_fmu *fmu, sg_fmu_result level, const char *message)
{
    const instance *self = (const instance *)fmu;
    if (self->logger != NULL) {
        self->logger(self->environment, self->name, (fmi2Status)level, sg_fmu_log_category(level), message);
    }
}

const char *fmi2GetTypesPlatform(void)
{
    return "default";
}

const char *fmi2GetVersion(void)
{
    return "2.0";
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *functions, fmi2Boolean visible, fmi2Boolean logging)
{
    instance *self = (functions != NULL) ? calloc(1U, sizeof(*self)) : NULL;
    if (self != NULL) {
        self->fmu.log = log_message;
        self->logger = functions->logger;
        self->environment = functions->componentEnvironment;
        (void)strncat(self->name, (name != NULL) ? name : "", sizeof(self->name) - 1U);
        const bool fits = (type == fmi2CoSimulation) && (guid != NULL) && (strcmp(guid, sg_fmu_token) == 0);
        if (!fits) {
            (void)sg_fmu_refuse(&self->fmu, "This binary is for co-simulation, with its own model description.");
        }
        if (!fits || !sg_fmu_open(&self->fmu, resources)) {
            sg_fmu_close(&self->fmu);
            self = NULL;
        }
    }
    return self;
}

void fmi2FreeInstance(fmi2Component c)
{
    sg_fmu_close(c);
}

/* Only warnings and errors are logged, and those always. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[])
{
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop)
{
    return (fmi2Status)sg_fmu_set_start_time(c, start);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c)
{
    return (fmi2Status)sg_fmu_enter(c, SG_FMU_INITIALISING);
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    return (fmi2Status)sg_fmu_enter(c, SG_FMU_STEPPING);
}

fmi2Status fmi2Terminate(fmi2Component c)
{
    return (fmi2Status)sg_fmu_enter(c, SG_FMU_TERMINATED);
}

fmi2Status fmi2Reset(fmi2Component c)
{
    return (fmi2Status)sg_fmu_reset(c);
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback)
{
    return (fmi2Status)sg_fmu_advance(c, time, step);
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[])
{
    sg_fmu_result result = SG_FMU_OK;
    sg_fmu_refresh(c);
    for (size_t i = 0U; (i < n) && (result == SG_FMU_OK); i++) {
        result = sg_fmu_get(c, vr[i], true, &values[i]);
    }
    return (fmi2Status)result;
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Integer values[])
{
    sg_fmu_result result = SG_FMU_OK;
    sg_fmu_refresh(c);
    for (size_t i = 0U; (i < n) && (result == SG_FMU_OK); i++) {
        double value = 0.0;
        result = sg_fmu_get(c, vr[i], false, &value);
        values[i] = (fmi2Integer)value;
    }
    return (fmi2Status)result;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real values[])
{
    sg_fmu_result result = SG_FMU_OK;
    for (size_t i = 0U; (i < n) && (result == SG_FMU_OK); i++) {
        result = sg_fmu_set(c, vr[i], true, values[i]);
    }
    return (fmi2Status)result;
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Integer values[])
{
    sg_fmu_result result = SG_FMU_OK;
    for (size_t i = 0U; (i < n) && (result == SG_FMU_OK); i++) {
        result = sg_fmu_set(c, vr[i], false, (double)values[i]);
    }
    return (fmi2Status)result;
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state)
{
    return (fmi2Status)sg_fmu_save(c, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state)
{
    return (fmi2Status)sg_fmu_restore(c, state);
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state)
{
    return (fmi2Status)sg_fmu_discard(state);
}

/* The rest must exist, though the model description offers none of it. */
/* clang-format off */
#define UNSUPPORTED { return (fmi2Status)sg_fmu_refuse(c, "This FMU does not offer that function."); }
#define NO_VARIABLES { return (n == 0U) ? fmi2OK : (fmi2Status)sg_fmu_refuse(c, "No variable has that type."); }
#define NO_STATUS { return fmi2Discard; }
#define REFERENCES fmi2Component c, const fmi2ValueReference vr[], size_t n

fmi2Status fmi2GetBoolean(REFERENCES, fmi2Boolean values[]) NO_VARIABLES
fmi2Status fmi2SetBoolean(REFERENCES, const fmi2Boolean values[]) NO_VARIABLES
fmi2Status fmi2GetString(REFERENCES, fmi2String values[]) NO_VARIABLES
fmi2Status fmi2SetString(REFERENCES, const fmi2String values[]) NO_VARIABLES
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) UNSUPPORTED
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) UNSUPPORTED
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) UNSUPPORTED
fmi2Status fmi2GetDirectionalDerivative(REFERENCES, const fmi2ValueReference known[], size_t m,
                                        const fmi2Real seed[], fmi2Real result[]) UNSUPPORTED
fmi2Status fmi2SetRealInputDerivatives(REFERENCES, const fmi2Integer order[], const fmi2Real values[]) UNSUPPORTED
fmi2Status fmi2GetRealOutputDerivatives(REFERENCES, const fmi2Integer order[], fmi2Real values[]) UNSUPPORTED
fmi2Status fmi2CancelStep(fmi2Component c) UNSUPPORTED
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) NO_STATUS
fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) NO_STATUS
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) NO_STATUS
fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) NO_STATUS
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) NO_STATUS
