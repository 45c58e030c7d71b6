/* Signals within frames, and what both directions of the adapter share. */
#ifndef SG_J1939_BUS_H
#define SG_J1939_BUS_H

#include "cruise/driving.h"
#include "generated/j1939.h"

#define SG_BUS_PERIOD SG_R(0.01) /* s between calls of sg_j1939_transmit */
#define SG_LONG_AGO 100000U      /* such calls; counting stops here */

typedef struct sg_private_j1939 sg_bus_state;

typedef struct {
    uint32_t pgn;
    uint32_t priority;
    uint32_t period; /* in SG_BUS_PERIOD */
} sg_can_message;

/* Unsigned and little-endian, within two bytes. */
typedef struct {
    uint32_t start; /* bit */
    uint32_t length;
    uint32_t top; /* the highest raw value that is neither reserved, "error" nor "not available" */
    sg_real scale;
    sg_real offset;
} sg_can_signal;

extern const sg_j1939_calibration sg_default_j1939_calibration;
bool sg_j1939_calibration_valid(const sg_j1939_calibration *calibration);

uint32_t sg_can_raw(const sg_can_frame *frame, const sg_can_signal *signal);

/* NaN for a raw value above the top. */
sg_real sg_can_value(const sg_can_frame *frame, const sg_can_signal *signal);

void sg_can_put_raw(sg_can_frame *frame, const sg_can_signal *signal, uint32_t raw);

/* The nearest value that the signal can hold. */
void sg_can_put(sg_can_frame *frame, const sg_can_signal *signal, sg_real value);

/* receiving.c: NaN if the signal has failed, or its message is stale. */
sg_real sg_latest(const sg_bus_state *state, int32_t message, const sg_can_signal *signal);

/* authority.c: who drives. */
void sg_follow_driver(sg_bus_state *state);
void sg_debounce_failures(sg_bus_state *state, const sg_situation *now);
bool sg_driver_acts(const sg_bus_state *state);

static inline uint32_t sg_bit_of(int32_t message)
{
    return (uint32_t)1U << (uint32_t)message;
}

static inline uint32_t sg_older(uint32_t age)
{
    const bool counts = age < SG_LONG_AGO;
    return age + (counts ? 1U : 0U);
}

#endif
