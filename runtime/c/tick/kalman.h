/* A Kalman filter with three states, of which each measurement sees one. */
#ifndef SG_TICK_KALMAN_H
#define SG_TICK_KALMAN_H

#include "core/real.h"

typedef struct sg_private_kalman sg_kalman;

/* Sets one state, with this variance and no correlation with the others. */
void sg_kalman_set(sg_kalman *filter, int32_t index, sg_real value, sg_real variance);

/* P = F P F' + diag(noise). The caller moves the state. */
void sg_kalman_predict(sg_kalman *filter, const sg_real transition[SG_KALMAN_STATES][SG_KALMAN_STATES],
                       const sg_real noise[SG_KALMAN_STATES]);

/* Only the first `estimated` states move. The others keep their variance, as in Schmidt's filter. */
void sg_kalman_correct(sg_kalman *filter, int32_t index, sg_real measured, sg_real variance, int32_t estimated);

#endif
