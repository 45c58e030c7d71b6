#include "network/kernels.h"

#include "network/matrix.h"
#include "network/pack.h"

static void activate_row(sg_operation activation, const float *input, int32_t width, float *output)
{
    for (int32_t j = 0; j < width; j += SG_PACK) {
        sg_pack x = load_pack(&input[j]);
        if (activation == SG_OP_TANH) {
            x = fast_tanh(x);
        } else if (activation == SG_OP_SIGMOID) {
            x = fast_sigmoid(x);
        } else {
            x = (activation == SG_OP_RELU) ? zero_if_negative(x) : x;
        }
        store_pack(&output[j], x);
    }
}

void sg_dense(const sg_layer *layer, const float *weights, const float *input, float *output)
{
    const sg_matrix matrix = {weights, layer->integers, layer->inputs, sg_padded(layer->outputs)};
    for (int32_t i = 0; i < layer->rows; i++) {
        float *row = &output[i * layer->output_stride];
        sg_project(&matrix, &input[i * layer->input.row], 0, matrix.pitch, row);
        if (layer->operation != SG_OP_IDENTITY) {
            activate_row(layer->operation, row, matrix.pitch, row);
        }
    }
}

/* A recurrent layer's work area. Each projection holds `width` floats for each gate. */
typedef struct {
    float *state;
    float *cell;
    float *from_input;
    float *from_state;
    int32_t width;
} sg_cell;

static void open_gates(const sg_cell *cell, int32_t gates)
{
    for (int32_t j = 0; j < (gates * cell->width); j += SG_PACK) {
        const sg_pack sum = load_pack(&cell->from_input[j]) + load_pack(&cell->from_state[j]);
        store_pack(&cell->from_input[j], fast_sigmoid(sum));
    }
}

static void step_gru(const sg_cell *cell, const sg_matrix *recurrence, sg_operation kind)
{
    const int32_t width = cell->width;
    const float *update = cell->from_input;
    const float *reset = &cell->from_input[width];
    sg_project(recurrence, cell->state, 0, ((kind == SG_OP_GRU) ? 3 : 2) * width, cell->from_state);
    open_gates(cell, 2);
    if (kind == SG_OP_GRU_RESET_FIRST) {
        for (int32_t j = 0; j < width; j += SG_PACK) {
            store_pack(&cell->cell[j], load_pack(&reset[j]) * load_pack(&cell->state[j]));
        }
        sg_project(recurrence, cell->cell, 2 * width, 3 * width, cell->from_state);
    }
    for (int32_t j = 0; j < width; j += SG_PACK) {
        const sg_pack memory = load_pack(&cell->from_state[(2 * width) + j]);
        const sg_pack recalled = (kind == SG_OP_GRU) ? (load_pack(&reset[j]) * memory) : memory;
        const sg_pack fresh = fast_tanh(load_pack(&cell->from_input[(2 * width) + j]) + recalled);
        store_pack(&cell->state[j], fresh + (load_pack(&update[j]) * (load_pack(&cell->state[j]) - fresh)));
    }
}

static void step_lstm(const sg_cell *cell, const sg_matrix *recurrence)
{
    const int32_t width = cell->width;
    const float *admit = cell->from_input;
    const float *emit = &cell->from_input[width];
    const float *keep = &cell->from_input[2 * width];
    sg_project(recurrence, cell->state, 0, 4 * width, cell->from_state);
    open_gates(cell, 3);
    for (int32_t j = 0; j < width; j += SG_PACK) {
        const int32_t k = (3 * width) + j;
        const sg_pack fresh = fast_tanh(load_pack(&cell->from_input[k]) + load_pack(&cell->from_state[k]));
        const sg_pack memory = (load_pack(&keep[j]) * load_pack(&cell->cell[j])) + (load_pack(&admit[j]) * fresh);
        store_pack(&cell->cell[j], memory);
        store_pack(&cell->state[j], load_pack(&emit[j]) * fast_tanh(memory));
    }
}

static void step_rnn(const sg_cell *cell, const sg_matrix *recurrence, sg_operation activation)
{
    sg_project(recurrence, cell->state, 0, cell->width, cell->from_state);
    for (int32_t j = 0; j < cell->width; j += SG_PACK) {
        store_pack(&cell->state[j], load_pack(&cell->from_input[j]) + load_pack(&cell->from_state[j]));
    }
    activate_row(activation, cell->state, cell->width, cell->state);
}

static int32_t gate_count(sg_operation kind)
{
    int32_t gates;
    if (kind == SG_OP_LSTM) {
        gates = 4;
    } else if ((kind == SG_OP_GRU) || (kind == SG_OP_GRU_RESET_FIRST)) {
        gates = 3;
    } else {
        gates = 1;
    }
    return gates;
}

void sg_recurrent(const sg_layer *layer, const float *weights, const float *input, const float *other, float *output,
                  float *work)
{
    const sg_operation kind = layer->operation;
    const int32_t width = sg_padded(layer->outputs);
    const int32_t pitch = gate_count(kind) * width;
    const sg_matrix projection = {weights, layer->integers, layer->inputs, pitch};
    const sg_matrix recurrence = sg_matrix_after(&projection, layer->outputs);
    const sg_cell cell = {work, &work[width], &work[2 * width], &work[(2 * width) + pitch], width};

    for (int32_t i = 0; i < ((kind == SG_OP_LSTM) ? 2 : 1); i++) {
        for (int32_t j = 0; j < width; j++) {
            const int32_t at = (i * layer->other.row) + (j * layer->other.column);
            work[(i * width) + j] = (j < layer->outputs) ? other[at] : 0.0f;
        }
    }
    for (int32_t i = 0; i < layer->rows; i++) {
        float *row = &output[i * layer->output_stride];
        int32_t j = 0;
        sg_project(&projection, &input[i * layer->input.row], 0, pitch, cell.from_input);
        if (kind == SG_OP_LSTM) {
            step_lstm(&cell, &recurrence);
        } else if ((kind == SG_OP_GRU) || (kind == SG_OP_GRU_RESET_FIRST)) {
            step_gru(&cell, &recurrence, kind);
        } else {
            step_rnn(&cell, &recurrence, kind);
        }
        while ((j + SG_PACK) <= layer->outputs) {
            store_pack(&row[j], load_pack(&cell.state[j]));
            j += SG_PACK;
        }
#if SG_PACK > 1
        while (j < layer->outputs) {
            row[j] = cell.state[j];
            j++;
        }
#endif
    }
}

void sg_activate(const sg_layer *layer, const float *input, float *output)
{
    for (int32_t i = 0; i < layer->rows; i++) {
        activate_row(layer->operation, &input[i * layer->input.row], sg_padded(layer->outputs),
                     &output[i * layer->output_stride]);
    }
}

static float element(const float *values, sg_strides strides, int32_t i, int32_t j)
{
    return values[(i * strides.row) + (j * strides.column)];
}

void sg_copy(const sg_layer *layer, const float *input, float *output)
{
    for (int32_t i = 0; i < layer->rows; i++) {
        for (int32_t j = 0; j < layer->outputs; j++) {
            output[(i * layer->output_stride) + j] = element(input, layer->input, i, j);
        }
    }
}

void sg_map(const sg_layer *layer, float (*function)(float value), const float *input, float *output)
{
    for (int32_t i = 0; i < layer->rows; i++) {
        for (int32_t j = 0; j < layer->outputs; j++) {
            output[(i * layer->output_stride) + j] = function(element(input, layer->input, i, j));
        }
    }
}

static inline float apply(sg_operation operation, float a, float b)
{
    float result;
    if (operation == SG_OP_ADD) {
        result = a + b;
    } else if (operation == SG_OP_SUBTRACT) {
        result = a - b;
    } else if (operation == SG_OP_MULTIPLY) {
        result = a * b;
    } else if (operation == SG_OP_DIVIDE) {
        result = a / b;
    } else if (operation == SG_OP_MIN) {
        result = (b < a) ? b : a;
    } else {
        result = (b > a) ? b : a;
    }
    return result;
}

void sg_combine(const sg_layer *layer, const float *input, const float *other, float *output)
{
    for (int32_t i = 0; i < layer->rows; i++) {
        for (int32_t j = 0; j < layer->outputs; j++) {
            output[(i * layer->output_stride) + j] =
                apply(layer->operation, element(input, layer->input, i, j), element(other, layer->other, i, j));
        }
    }
}

void sg_reduce(const sg_layer *layer, const float *input, float *output)
{
    for (int32_t i = 0; i < layer->rows; i++) {
        float result = element(input, layer->input, i, 0);
        for (int32_t j = 1; j < layer->inputs; j++) {
            result = apply(layer->operation, result, element(input, layer->input, i, j));
        }
        output[i * layer->output_stride] = result;
    }
}
