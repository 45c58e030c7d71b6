/* The types that the host's binary needs. No FMU holds this file: importers bring the standard's own. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef void *fmi3Instance, *fmi3InstanceEnvironment, *fmi3FMUState;
typedef bool fmi3Boolean, fmi3Clock;
typedef float fmi3Float32;
typedef double fmi3Float64;
typedef int8_t fmi3Int8;
typedef int16_t fmi3Int16;
typedef int32_t fmi3Int32;
typedef int64_t fmi3Int64;
typedef uint8_t fmi3UInt8, fmi3Byte;
typedef uint16_t fmi3UInt16;
typedef uint32_t fmi3UInt32, fmi3ValueReference;
typedef uint64_t fmi3UInt64;
typedef const char *fmi3String;
typedef const uint8_t *fmi3Binary;
typedef int fmi3DependencyKind, fmi3IntervalQualifier;
typedef enum { fmi3OK = 0, fmi3Error = 3 } fmi3Status;

typedef void (*fmi3LogMessageCallback)(void *environment, fmi3Status level, fmi3String category, fmi3String text);

/* These are never called. */
typedef void (*fmi3IntermediateUpdateCallback)(void), (*fmi3ClockUpdateCallback)(void);
typedef void (*fmi3LockPreemptionCallback)(void), (*fmi3UnlockPreemptionCallback)(void);

/* What follows this header is the interface, and all else stays hidden. */
#pragma GCC visibility push(default)
