/* The filter's algebra, against the textbook's products of whole matrices. */
#include "tick-kalman.h"

#include "unit.h"

#define N SG_KALMAN_STATES

typedef struct {
    double at[N][N];
} matrix;

static const sg_kalman correlated = {{10, -2, 0.5}, {{4, 1.5, -0.7}, {1.5, 3, 0.4}, {-0.7, 0.4, 0.6}}};

/* The covariance of `map` times the states. */
static matrix mapped(const matrix *map, const sg_kalman *filter)
{
    matrix result = {{{0}}};
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            for (int k = 0; k < N; k++) {
                for (int l = 0; l < N; l++) {
                    result.at[i][j] += map->at[i][k] * filter->covariance[k][l] * map->at[j][l];
                }
            }
        }
    }
    return result;
}

static void expect_filter(const sg_kalman *filter, const double state[N], const matrix *covariance)
{
    for (int i = 0; i < N; i++) {
        EQUAL(filter->state[i], state[i]);
        for (int j = 0; j < N; j++) {
            EQUAL(filter->covariance[i][j], covariance->at[i][j]);
        }
    }
}

/* Joseph's form holds for any gain, and so also for one that leaves states out. */
static void expect_correction(int seen, int estimated)
{
    const double measured = 7, variance = 0.3;
    matrix kept = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    double gain[N], state[N];
    for (int i = 0; i < N; i++) {
        gain[i] = i < estimated ? correlated.covariance[i][seen] / (correlated.covariance[seen][seen] + variance) : 0;
        state[i] = correlated.state[i] + gain[i] * (measured - correlated.state[seen]);
        kept.at[i][seen] -= gain[i];
    }
    matrix covariance = mapped(&kept, &correlated);
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            covariance.at[i][j] += gain[i] * variance * gain[j];
        }
    }
    sg_kalman filter = correlated;
    sg_kalman_correct(&filter, seen, measured, variance, estimated);
    expect_filter(&filter, state, &covariance);
}

TEST(a_state_that_is_set_is_independent_of_the_others_which_stay)
{
    sg_kalman filter = correlated;
    sg_kalman_set(&filter, 1, 6, 9);
    expect_filter(&filter, (double[N]){10, 6, 0.5}, &(matrix){{{4, 0, -0.7}, {0, 9, 0}, {-0.7, 0, 0.6}}});
}

TEST(a_prediction_carries_the_uncertainty_through_the_model_and_adds_the_noise)
{
    static const matrix model = {{{1.1, -0.2, 0.3}, {0.5, 0.9, -0.6}, {-0.4, 0.7, 1.3}}};
    const double noise[N] = {0.1, 0.2, 0.3};
    matrix covariance = mapped(&model, &correlated);
    for (int i = 0; i < N; i++) {
        covariance.at[i][i] += noise[i];
    }
    sg_kalman filter = correlated;
    sg_kalman_predict(&filter, model.at, noise);
    expect_filter(&filter, correlated.state, &covariance);
}

TEST(a_measurement_of_any_state_corrects_all_by_the_optimal_gain)
{
    for (int seen = 0; seen < N; seen++) {
        expect_correction(seen, N);
    }
}

TEST(states_that_are_left_out_keep_their_values_and_the_covariance_stays_true)
{
    expect_correction(0, 2);
    expect_correction(0, 1);
}

TEST(a_variance_that_rounding_has_made_negative_does_not_blow_a_correction_up)
{
    sg_kalman filter = correlated;
    sg_kalman_set(&filter, 0, 10, -1e-9);
    sg_kalman_correct(&filter, 0, 11, 1e-9, N);
    NEAR(filter.state[0], 10, 1.001);
    EQUAL(filter.state[1], correlated.state[1]);
}
