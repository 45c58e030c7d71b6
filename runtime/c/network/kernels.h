/* The layers that a policy network is made of. They pass single precision to each other.
 *
 * matrix.h lays out a layer's weights, whose columns are padded with zeros to a multiple of SG_BLOCK.
 * No branch that bounds a loop and no index depends on the data: NaN goes through as NaN. */
#ifndef SG_NETWORK_KERNELS_H
#define SG_NETWORK_KERNELS_H

#include <stdint.h>

#define SG_BLOCK 8

#ifdef __GNUC__
#define SG_BLOCK_ALIGNED __attribute__((aligned(32)))
#else
#define SG_BLOCK_ALIGNED
#endif

typedef enum {
    /* Activations: for sg_dense, sg_activate, and as the plain RNN cell of sg_recurrent. */
    SG_OP_IDENTITY,
    SG_OP_TANH,
    SG_OP_SIGMOID,
    SG_OP_RELU,
    /* Gated cells, with their gates in ONNX's order. */
    SG_OP_GRU,             /* the reset gate scales the state's projection, as in torch */
    SG_OP_GRU_RESET_FIRST, /* it scales the state itself: linear_before_reset = 0 */
    SG_OP_LSTM,
    /* For sg_combine and sg_reduce. */
    SG_OP_ADD,
    SG_OP_SUBTRACT,
    SG_OP_MULTIPLY,
    SG_OP_DIVIDE,
    SG_OP_MIN,
    SG_OP_MAX
} sg_operation;

/* Element (i, j) of an operand is at i * row + j * column. A stride of 0 repeats a value, and a
 * negative one runs backwards. */
typedef struct {
    int32_t row;
    int32_t column;
} sg_strides;

typedef struct {
    sg_operation operation;
    int32_t rows;    /* as a rule, the stages of the horizon */
    int32_t inputs;  /* in each row */
    int32_t outputs; /* in each row */
    sg_strides input;
    sg_strides other;
    int32_t output_stride;   /* from row to row; a row's outputs are consecutive */
    const int16_t *integers; /* the weights, where they are in fixed point */
} sg_layer;

/* output = activation(bias + input * weights), padding included. A row's inputs are consecutive. */
void sg_dense(const sg_layer *layer, const float *weights, const float *input, float *output);

/* One direction of an RNN, GRU or LSTM. The input's weights are followed by the state's. Row 0 of
 * `other` is the initial state, and row 1 an LSTM's initial cell. With P the padded outputs, `work`
 * holds P * (2 + 2 * gates) floats, and ends with the last state at 0 and the last cell at P. */
void sg_recurrent(const sg_layer *layer, const float *weights, const float *input, const float *other, float *output,
                  float *work);

/* output = activation(input), padding included. A row's inputs are consecutive and padded. */
void sg_activate(const sg_layer *layer, const float *input, float *output);

void sg_copy(const sg_layer *layer, const float *input, float *output);

/* output = function(input). The caller names the libm function, so only those in use are linked. */
void sg_map(const sg_layer *layer, float (*function)(float value), const float *input, float *output);

/* output = operation(input, other) */
void sg_combine(const sg_layer *layer, const float *input, const float *other, float *output);

/* One output for each row: the operation, applied across the row's inputs. */
void sg_reduce(const sg_layer *layer, const float *input, float *output);

#endif
