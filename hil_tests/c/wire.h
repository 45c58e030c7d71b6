/* Frames on a byte stream: a header, a payload and a CRC-32, between SLIP delimiters (RFC 1055). */
#ifndef HIL_WIRE_H
#define HIL_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint16_t version;
    uint16_t kind;
    uint32_t sequence;
} wire_header;

#define WIRE_CRC_BYTES 4U

/* Wait for the next frame, and put its header, payload and CRC into frame. Returns false if it is
 * damaged or exceeds the capacity. */
bool wire_receive(uint8_t *frame, size_t capacity, size_t *payload_bytes);

void wire_send(wire_header header, const void *payload, size_t payload_bytes);

#endif
