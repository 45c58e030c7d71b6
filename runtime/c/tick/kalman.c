#include "tick/kalman.h"

void sg_kalman_set(sg_kalman *filter, int32_t index, sg_real value, sg_real variance)
{
    for (int32_t i = 0; i < SG_KALMAN_STATES; i++) {
        filter->covariance[index][i] = SG_R(0);
        filter->covariance[i][index] = SG_R(0);
    }
    filter->covariance[index][index] = variance;
    filter->state[index] = value;
}

static sg_real dot(const sg_real a[SG_KALMAN_STATES], const sg_real b[SG_KALMAN_STATES])
{
    return (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]);
}

void sg_kalman_predict(sg_kalman *filter, const sg_real transition[SG_KALMAN_STATES][SG_KALMAN_STATES],
                       const sg_real noise[SG_KALMAN_STATES])
{
    sg_real moved[SG_KALMAN_STATES][SG_KALMAN_STATES]; /* F P, since P is symmetric */
    for (int32_t i = 0; i < SG_KALMAN_STATES; i++) {
        for (int32_t j = 0; j < SG_KALMAN_STATES; j++) {
            moved[i][j] = dot(transition[i], filter->covariance[j]);
        }
    }
    for (int32_t i = 0; i < SG_KALMAN_STATES; i++) {
        for (int32_t j = 0; j <= i; j++) {
            filter->covariance[i][j] = dot(moved[i], transition[j]);
            filter->covariance[j][i] = filter->covariance[i][j];
        }
        filter->covariance[i][i] += noise[i];
    }
}

void sg_kalman_correct(sg_kalman *filter, int32_t index, sg_real measured, sg_real variance, int32_t estimated)
{
    const sg_real shared[SG_KALMAN_STATES] = {filter->covariance[0][index], filter->covariance[1][index],
                                              filter->covariance[2][index]};
    /* Rounding can leave a variance just under zero. */
    const sg_real weight = SG_R(1) / (sg_max(shared[index], SG_R(0)) + variance);
    const sg_real innovation = measured - filter->state[index];
    for (int32_t i = 0; i < estimated; i++) {
        filter->state[i] += shared[i] * weight * innovation;
        for (int32_t j = i; j < SG_KALMAN_STATES; j++) {
            filter->covariance[i][j] -= shared[i] * weight * shared[j];
            filter->covariance[j][i] = filter->covariance[i][j];
        }
    }
}
