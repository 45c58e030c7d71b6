#include "wire.h"

#include <string.h>

#include "board.h"

#if defined(__BYTE_ORDER__) && (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
#error "The wire protocol needs a little-endian processor."
#endif

#define END 0xC0U
#define ESCAPE 0xDBU
#define ESCAPED_END 0xDCU
#define ESCAPED_ESCAPE 0xDDU

/* The CRC-32 of zlib and Ethernet. Start with 0, and pass the result back in to continue. */
static uint32_t crc32(uint32_t previous, const void *data, size_t count)
{
    const uint8_t *bytes = data;
    uint32_t crc = ~previous;
    for (size_t i = 0U; i < count; i++) {
        crc ^= bytes[i];
        for (int32_t bit = 0; bit < 8; bit++) {
            crc = (crc >> 1U) ^ ((crc & 1U) * 0xEDB88320U);
        }
    }
    return ~crc;
}

/* Read up to the next delimiter. Returns the number of bytes, or 0 if they are no frame. */
static size_t unescape(uint8_t *frame, size_t capacity)
{
    size_t count = 0U;
    bool escaped = false;
    bool sound = true;
    uint8_t byte = board_receive();
    while (byte == END) {
        byte = board_receive();
    }
    for (; byte != END; byte = board_receive()) {
        if (escaped) {
            sound = sound && ((byte == ESCAPED_END) || (byte == ESCAPED_ESCAPE));
            byte = (byte == ESCAPED_END) ? END : ESCAPE;
            escaped = false;
        } else {
            escaped = byte == ESCAPE;
        }
        sound = sound && (count < capacity);
        if (sound && !escaped) {
            frame[count] = byte;
            count++;
        }
    }
    return (sound && !escaped) ? count : 0U;
}

bool wire_receive(uint8_t *frame, size_t capacity, size_t *payload_bytes)
{
    const size_t count = unescape(frame, capacity);
    bool whole = count >= (sizeof(wire_header) + WIRE_CRC_BYTES);
    if (whole) {
        const uint32_t crc = crc32(0U, frame, count - WIRE_CRC_BYTES);
        whole = memcmp(&crc, &frame[count - WIRE_CRC_BYTES], WIRE_CRC_BYTES) == 0;
        *payload_bytes = count - sizeof(wire_header) - WIRE_CRC_BYTES;
    }
    return whole;
}

static void send_escaped(const void *data, size_t count)
{
    const uint8_t *bytes = data;
    for (size_t i = 0U; i < count; i++) {
        if ((bytes[i] == END) || (bytes[i] == ESCAPE)) {
            board_send(ESCAPE);
            board_send((bytes[i] == END) ? ESCAPED_END : ESCAPED_ESCAPE);
        } else {
            board_send(bytes[i]);
        }
    }
}

void wire_send(wire_header header, const void *payload, size_t payload_bytes)
{
    const uint32_t crc = crc32(crc32(0U, &header, sizeof(header)), payload, payload_bytes);
    board_send(END); /* ends whatever noise came before */
    send_escaped(&header, sizeof(header));
    send_escaped(payload, payload_bytes);
    send_escaped(&crc, WIRE_CRC_BYTES);
    board_send(END);
}
