/* FMI 3.0 wants every function in every binary. The model description offers none of these. */
#include "fmu-instance.h"

#include "fmi3Functions.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter" /* the standard fixes every signature */
#endif

/* clang-format off */
#define UNSUPPORTED { return (fmi3Status)sg_fmu_refuse(c, "This FMU does not offer that function."); }
#define NO_VARIABLES { return (n == 0U) ? fmi3OK : (fmi3Status)sg_fmu_refuse(c, "No variable has that type."); }
#define REFERENCES fmi3Instance c, const fmi3ValueReference vr[], size_t n
#define NEW_INSTANCE                                                                                           \
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible, fmi3Boolean logging,         \
        fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger
#define DERIVATIVE                                                                                             \
    REFERENCES, const fmi3ValueReference known[], size_t m, const fmi3Float64 seed[], size_t seeds,            \
        fmi3Float64 result[], size_t results
#define UNUSED_TYPE(type)                                                                                      \
    fmi3Status fmi3Get##type(REFERENCES, fmi3##type values[], size_t m) NO_VARIABLES                           \
    fmi3Status fmi3Set##type(REFERENCES, const fmi3##type values[], size_t m) NO_VARIABLES

UNUSED_TYPE(Float32)
UNUSED_TYPE(Int8)
UNUSED_TYPE(UInt8)
UNUSED_TYPE(Int16)
UNUSED_TYPE(UInt16)
UNUSED_TYPE(UInt32)
UNUSED_TYPE(Int64)
UNUSED_TYPE(UInt64)
UNUSED_TYPE(Boolean)
UNUSED_TYPE(String)
fmi3Status fmi3GetBinary(REFERENCES, size_t sizes[], fmi3Binary values[], size_t m) NO_VARIABLES
fmi3Status fmi3SetBinary(REFERENCES, const size_t sizes[], const fmi3Binary values[], size_t m) NO_VARIABLES

/* Clocks and events */
fmi3Status fmi3GetClock(REFERENCES, fmi3Clock values[]) NO_VARIABLES
fmi3Status fmi3SetClock(REFERENCES, const fmi3Clock values[]) NO_VARIABLES
fmi3Status fmi3GetIntervalDecimal(REFERENCES, fmi3Float64 values[], fmi3IntervalQualifier kinds[]) UNSUPPORTED
fmi3Status fmi3GetIntervalFraction(REFERENCES, fmi3UInt64 above[], fmi3UInt64 below[],
                                   fmi3IntervalQualifier kinds[]) UNSUPPORTED
fmi3Status fmi3GetShiftDecimal(REFERENCES, fmi3Float64 values[]) UNSUPPORTED
fmi3Status fmi3GetShiftFraction(REFERENCES, fmi3UInt64 above[], fmi3UInt64 below[]) UNSUPPORTED
fmi3Status fmi3SetIntervalDecimal(REFERENCES, const fmi3Float64 values[]) UNSUPPORTED
fmi3Status fmi3SetIntervalFraction(REFERENCES, const fmi3UInt64 above[], const fmi3UInt64 below[]) UNSUPPORTED
fmi3Status fmi3SetShiftDecimal(REFERENCES, const fmi3Float64 values[]) UNSUPPORTED
fmi3Status fmi3SetShiftFraction(REFERENCES, const fmi3UInt64 above[], const fmi3UInt64 below[]) UNSUPPORTED
fmi3Status fmi3EnterEventMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3EnterStepMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *new_nominals, fmi3Boolean *new_states, fmi3Boolean *has_next,
                                    fmi3Float64 *next) UNSUPPORTED

/* Structure, derivatives and serialisation */
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3GetNumberOfVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t *n) UNSUPPORTED
fmi3Status fmi3GetVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t elements[],
                                       fmi3ValueReference causes[], size_t their_elements[],
                                       fmi3DependencyKind kinds[], size_t n) UNSUPPORTED
fmi3Status fmi3GetDirectionalDerivative(DERIVATIVE) UNSUPPORTED
fmi3Status fmi3GetAdjointDerivative(DERIVATIVE) UNSUPPORTED
fmi3Status fmi3GetOutputDerivatives(REFERENCES, const fmi3Int32 order[], fmi3Float64 values[], size_t m) UNSUPPORTED
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) UNSUPPORTED
fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size) UNSUPPORTED
fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) UNSUPPORTED

/* Model exchange */
fmi3Instance fmi3InstantiateModelExchange(NEW_INSTANCE) { return NULL; }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event,
                                       fmi3Boolean *terminate) UNSUPPORTED
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) UNSUPPORTED
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 values[], size_t n) UNSUPPORTED
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 values[], size_t n) UNSUPPORTED
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 values[], size_t n) UNSUPPORTED
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 values[], size_t n) UNSUPPORTED
fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 values[], size_t n) UNSUPPORTED
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) UNSUPPORTED
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) UNSUPPORTED

/* Scheduled execution */
fmi3Instance fmi3InstantiateScheduledExecution(NEW_INSTANCE, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) { return NULL; }
fmi3Status fmi3ActivateModelPartition(fmi3Instance c, fmi3ValueReference vr, fmi3Float64 time) UNSUPPORTED
