/* One model as a co-simulation unit. FMI 2.0 and 3.0 are thin layers over this. */
#ifndef SG_FMU_INSTANCE_H
#define SG_FMU_INSTANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fmu-model.h"

/* A value reference is a variable's number from 1, times this, plus the element of an array. */
#define SG_FMU_STRIDE 1000U
#define SG_FMU_TIME 0U /* the value reference of time */

/* The numbers of fmi2Status and fmi3Status. */
typedef enum { SG_FMU_OK = 0, SG_FMU_WARNING = 1, SG_FMU_ERROR = 3 } sg_fmu_result;

typedef enum { SG_FMU_INSTANTIATED, SG_FMU_INITIALISING, SG_FMU_STEPPING, SG_FMU_TERMINATED } sg_fmu_mode;
typedef enum { SG_FMU_REAL, SG_FMU_INT32, SG_FMU_UINT8 } sg_fmu_type;
typedef enum { SG_FMU_PARAMETER, SG_FMU_INPUT, SG_FMU_OUTPUT } sg_fmu_causality;

/* All that changes, so a copy of it is a saved state. */
typedef struct {
    sg_fmu_model model;
    sg_fmu_mode mode;
    double start_time; /* s */
    double time;       /* s */
    double decisions;  /* the next is due at start_time + decisions * sg_fmu_period */
    bool had_bad_input, warned_of_long_step, warned_of_delay;
} sg_fmu_state;

typedef struct {
    size_t offset; /* in sg_fmu_model */
    uint32_t count;
    sg_fmu_type type;
    sg_fmu_causality causality;
    const char *refusal; /* of a parameter's bad value */
} sg_fmu_variable;

/* Each FMI version puts this first in a struct of its own, with the importer's logger. */
typedef struct sg_fmu {
    sg_fmu_state state;
    void *resource; /* what the model has read from the FMU's folder; it never changes */
    void (*log)(const struct sg_fmu *fmu, sg_fmu_result level, const char *message);
} sg_fmu;

extern const sg_fmu_variable sg_fmu_variables[];
extern const uint32_t sg_fmu_variable_count;
extern const char sg_fmu_token[];
extern const double sg_fmu_period;       /* s between decisions */
extern const double sg_fmu_longest_step; /* s: an importer that delays the outputs by more may upset the loop */
extern const bool sg_fmu_has_resource;

/* Each kind of FMU defines these, in its fmu-model.c. */
bool sg_fmu_model_load(sg_fmu *fmu, const char *location);         /* sets the resource, or logs why it cannot */
void sg_fmu_model_init(sg_fmu_model *model, const void *resource); /* from all zero to the start values */
void sg_fmu_model_forget(sg_fmu_model *model);                     /* keeps parameters, inputs and outputs */
bool sg_fmu_model_valid(const sg_fmu_model *model);                /* of the parameters */
/* For the time `now`, from inputs that were set at the time `sampled`. False if one of them is bad. */
bool sg_fmu_model_decide(sg_fmu_model *model, double sampled, double now);

/* Log the message, and return SG_FMU_ERROR. */
sg_fmu_result sg_fmu_refuse(const sg_fmu *fmu, const char *message);
const char *sg_fmu_log_category(sg_fmu_result level);

/* The instance is the start of a block from calloc. Once opened, or if that fails, it is closed, which frees it. */
bool sg_fmu_open(sg_fmu *fmu, const char *resource_location);
void sg_fmu_close(sg_fmu *fmu);

sg_fmu_result sg_fmu_reset(sg_fmu *fmu);
sg_fmu_result sg_fmu_set_start_time(sg_fmu *fmu, double time);
sg_fmu_result sg_fmu_enter(sg_fmu *fmu, sg_fmu_mode mode);
sg_fmu_result sg_fmu_advance(sg_fmu *fmu, double time, double step);

/* The elements of the variable that starts at this reference; 1 for any other reference. */
uint32_t sg_fmu_count(uint32_t reference);

/* Integers pass as doubles, which hold them exactly. Call sg_fmu_refresh before a series of gets. */
void sg_fmu_refresh(sg_fmu *fmu);
sg_fmu_result sg_fmu_get(const sg_fmu *fmu, uint32_t reference, bool real, double *value);
sg_fmu_result sg_fmu_set(sg_fmu *fmu, uint32_t reference, bool real, double value);

/* A saved state is for the instance that it came from. */
sg_fmu_result sg_fmu_save(const sg_fmu *fmu, void **saved);
sg_fmu_result sg_fmu_restore(sg_fmu *fmu, const void *saved);
sg_fmu_result sg_fmu_discard(void **saved);

#endif
