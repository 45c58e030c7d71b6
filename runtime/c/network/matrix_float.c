/* Weights in single precision: a row of biases and then a row for each input, so that one input meets all
 * outputs in consecutive memory. */
#include "network/matrix.h"
#include "network/pack.h"

#if SG_PACK > 1
#define SG_TILE 12 /* sums that fit in 16 registers */
#else
#define SG_TILE 24 /* sums that fit in 32 registers */
#endif

/* From column `first` on, as many tiles of `packs` packs as fit before `end`; returns the next
 * column. `packs` is a constant at every call, so that a tile's sums stay in registers. */
SG_KERNEL_INLINE int32_t project_tiles(const sg_matrix *matrix, const float *input, int32_t first, int32_t end,
                                       int32_t packs, float *output)
{
    int32_t column = first;
    while ((column + (packs * SG_PACK)) <= end) {
        const float *row = &matrix->weights[column];
        sg_pack sums[SG_TILE];
        SG_KERNEL_UNROLL
        for (int32_t i = 0; i < packs; i++) {
            sums[i] = load_pack(&row[i * SG_PACK]);
        }
        for (int32_t k = 0; k < matrix->inputs; k++) {
            row = &row[matrix->pitch];
            SG_KERNEL_UNROLL
            for (int32_t i = 0; i < packs; i++) {
                sums[i] = add_product(sums[i], input[k], load_pack(&row[i * SG_PACK]));
            }
        }
        SG_KERNEL_UNROLL
        for (int32_t i = 0; i < packs; i++) {
            store_pack(&output[column + (i * SG_PACK)], sums[i]);
        }
        column += packs * SG_PACK;
    }
    return column;
}

/* Wide tiles hide the latency of each sum. */
void sg_project(const sg_matrix *matrix, const float *input, int32_t first, int32_t end, float *output)
{
    int32_t column = project_tiles(matrix, input, first, end, SG_TILE, output);
#if SG_PACK > 1
    column = project_tiles(matrix, input, column, end, 9, output);
    column = project_tiles(matrix, input, column, end, 6, output);
    column = project_tiles(matrix, input, column, end, 4, output);
    column = project_tiles(matrix, input, column, end, 2, output);
#endif
    (void)project_tiles(matrix, input, column, end, SG_BLOCK / SG_PACK, output);
}

sg_matrix sg_matrix_after(const sg_matrix *matrix, int32_t inputs)
{
    sg_matrix next = *matrix;
    next.weights = &matrix->weights[(matrix->inputs + 1) * matrix->pitch];
    next.inputs = inputs;
    return next;
}
