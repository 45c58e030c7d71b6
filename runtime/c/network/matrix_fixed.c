/* Weights of 16 bits, for a core that multiplies two pairs of those in a cycle.
 *
 * The floats are a row of biases, and then a scale for each input, padded like the columns: a weight is its
 * integer times its input's scale. The integers come in blocks of SG_BLOCK columns. A block holds, for each pair of
 * inputs, each column's two weights. Inputs are rounded as they come, to a unit that follows their size, so a
 * sum keeps about four digits of its largest products, whatever the units of the features. */
#include <float.h>
#include <string.h>

#include "network/matrix.h"
#include "network/pack.h"

#define CHUNK 32            /* inputs that share a unit */
#define FULL_SCALE 32700.0f /* short of 2^15 by more than rounding adds up to */

/* Unrolled further, the loop would not fit an STM32F4's cache of 1 KB. */
#if defined(__GNUC__) && !defined(__clang__)
#define ROLLED _Pragma("GCC unroll 1")
#else
#define ROLLED
#endif

/* Add to each of a block's sums the products of two inputs with its two weights. */
SG_KERNEL_INLINE void add_products(int32_t *sums, const int16_t *inputs, const int16_t *weights)
{
#if defined(__ARM_FEATURE_SIMD32) && defined(__thumb2__) && defined(__GNUC__) && !defined(SG_SCALAR)
    /* GCC would load each word alone, which takes two cycles where LDRD takes three for two. */
    typedef int32_t one_word __attribute__((may_alias));
    typedef struct {
        int32_t word[2];
    } __attribute__((may_alias)) two_words;
    const int32_t pair = *(const one_word *)(const void *)inputs;
    SG_KERNEL_UNROLL
    for (int32_t i = 0; i < SG_BLOCK; i += 2) {
        int32_t left;
        int32_t right;
        __asm__("ldrd %2, %3, %4\n smlad %0, %2, %5, %0\n smlad %1, %3, %5, %1"
                : "+r"(sums[i]), "+r"(sums[i + 1]), "=&r"(left), "=&r"(right)
                : "m"(*(const two_words *)(const void *)&weights[2 * i]), "r"(pair));
    }
#else
    for (int32_t i = 0; i < SG_BLOCK; i++) {
        sums[i] +=
            ((int32_t)inputs[0] * (int32_t)weights[2 * i]) + ((int32_t)inputs[1] * (int32_t)weights[(2 * i) + 1]);
    }
#endif
}

/* It is raised above zero, where a cast rounds down. */
SG_KERNEL_INLINE int16_t nearest(float value)
{
    const float raised = value + 32768.5f;
    return (int16_t)((int32_t)raised - 32768);
}

/* Returns the unit. The results form a vector that is shorter than 2^15, and a column's weights one that is shorter
 * than 2^16. So no sum of their products overflows 32 bits. */
static float round_inputs(const float *input, const float *scales, int32_t count, int16_t *rounded)
{
    float values[CHUNK];
    float squares = 1e-30f;
    for (int32_t k = 0; k < count; k++) {
        values[k] = input[k] * scales[k];
        squares += values[k] * values[k];
    }
    for (int32_t k = count; k < sg_padded(count); k++) {
        values[k] = 0.0f;
    }
    const float unit = sqrtf(squares) * (1.0f / FULL_SCALE);
    if (squares <= FLT_MAX) {
        const float per_unit = 1.0f / unit;
        for (int32_t k = 0; k < sg_padded(count); k += 2) {
            rounded[k] = nearest(values[k] * per_unit);
            rounded[k + 1] = nearest(values[k + 1] * per_unit);
        }
    } else {
        (void)memset(rounded, 0, (size_t)CHUNK * sizeof(int16_t)); /* times this unit, that gives NaN */
    }
    return unit;
}

/* output = start + unit * rounded * weights, for one block of columns. */
SG_KERNEL_INLINE void project_block(const int16_t *weights, const int16_t *rounded, int32_t count, float unit,
                                    const float *start, float *output)
{
    int32_t sums[SG_BLOCK] = {0};
    ROLLED
    for (int32_t k = 0; k < count; k += SG_BLOCK) {
        SG_KERNEL_UNROLL
        for (int32_t i = 0; i < SG_BLOCK; i += 2) {
            add_products(sums, &rounded[k + i], &weights[(k + i) * SG_BLOCK]);
        }
    }
    SG_KERNEL_UNROLL
    for (int32_t i = 0; i < SG_BLOCK; i++) {
        output[i] = start[i] + (unit * (float)sums[i]);
    }
}

void sg_project(const sg_matrix *matrix, const float *input, int32_t first, int32_t end, float *output)
{
    const float *start = matrix->weights;
    const int32_t rows = sg_padded(matrix->inputs);
    for (int32_t k = 0; k < matrix->inputs; k += CHUNK) {
        const int32_t count = ((matrix->inputs - k) < CHUNK) ? (matrix->inputs - k) : CHUNK;
        int16_t rounded[CHUNK] SG_BLOCK_ALIGNED;
        const float unit = round_inputs(&input[k], &matrix->weights[matrix->pitch + k], count, rounded);
        for (int32_t column = first; column < end; column += SG_BLOCK) {
            const int16_t *block = &matrix->integers[(column * rows) + (k * SG_BLOCK)];
            project_block(block, rounded, count, unit, &start[column], &output[column]);
        }
        start = output;
    }
}

sg_matrix sg_matrix_after(const sg_matrix *matrix, int32_t inputs)
{
    const int32_t rows = sg_padded(matrix->inputs);
    const sg_matrix next = {&matrix->weights[matrix->pitch + rows], &matrix->integers[matrix->pitch * rows], inputs,
                            matrix->pitch};
    return next;
}
