/* The types that the host's binary needs. No FMU holds this file: importers bring the standard's own. */
#include <stddef.h>

typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;
typedef unsigned int fmi2ValueReference;
typedef double fmi2Real;
typedef int fmi2Integer, fmi2Boolean, fmi2StatusKind;
typedef char fmi2Byte;
typedef const char *fmi2String;
typedef enum { fmi2OK = 0, fmi2Discard = 2, fmi2Error = 3 } fmi2Status;
typedef enum { fmi2CoSimulation = 1 } fmi2Type;

typedef void (*fmi2CallbackLogger)(void *environment, fmi2String name, fmi2Status level, fmi2String category,
                                   fmi2String format, ...);
typedef struct {
    fmi2CallbackLogger logger;
    void (*unused[3])(void);
    fmi2ComponentEnvironment componentEnvironment;
} fmi2CallbackFunctions;

/* What follows this header is the interface, and all else stays hidden. */
#pragma GCC visibility push(default)
