/* For count_operations.py. With a file of inputs and a strategy, steps through them. With no
 * arguments, prints the core's peak in double precision, in operations a second. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "shiftgen.h"

#define CHAINS 12 /* independent multiply-adds: enough to hide their latency */
#define ROUNDS 100000

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double peak(void)
{
    typedef double vector __attribute__((vector_size(VECTOR_BYTES)));
    static volatile double seed = 0.5;
    double least = 1e9;
    for (int attempt = 0; attempt < 500; attempt++) {
        const vector factor = seed - (vector){0};
        vector sums[CHAINS];
        for (int i = 0; i < CHAINS; i++) {
            sums[i] = factor + (double)i;
        }
        const double started = seconds();
        for (int round = 0; round < ROUNDS; round++) {
            for (int i = 0; i < CHAINS; i++) {
                sums[i] = sums[i] * factor + factor;
            }
        }
        const double taken = seconds() - started;
        least = taken < least ? taken : least;
        for (int i = 0; i < CHAINS; i++) {
            static volatile vector kept;
            kept = sums[i];
        }
    }
    return 2.0 * CHAINS * ROUNDS * (VECTOR_BYTES / sizeof(double)) / least;
}

int main(int count, char **arguments)
{
    static sg_controller controller;
    sg_input input;
    sg_output output;
    if (count < 3) {
        return printf("%g\n", peak()) < 0;
    }
    FILE *inputs = fopen(arguments[1], "rb");
    if (inputs == NULL || sg_init(&controller) != 0) {
        return 1;
    }
    controller.calibration.strategy = atoi(arguments[2]);
    while (fread(&input, sizeof input, 1, inputs) == 1) {
        sg_step(&controller, &input, &output);
    }
    return 0;
}
