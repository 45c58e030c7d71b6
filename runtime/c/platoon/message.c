#include "platoon/message.h"

#include <stddef.h>

#define MESSAGE_VERSION 1U
#define HEADER_BYTES 32
#define CRC_BYTES 4
#define CRC_POLYNOMIAL 0xEDB88320U /* CRC-32, as in Ethernet and zlib */
#define WORD_MAX SG_R(65535)

/* Where each field begins. All are unsigned and little-endian. */
#define AT_VERSION 0
#define AT_SPEEDS 1
#define AT_FOLLOWERS 2
#define AT_HAS_ECHO 3
#define AT_CLOCK 4
#define AT_PLAN_TIME 8
#define AT_ECHO 12
#define AT_STEP 16
#define AT_MASS 18
#define AT_POWER 20
#define AT_ROLLING 22
#define AT_DRAG 24
#define AT_BRAKING 26
#define AT_PLATOON_SPEED 28
#define AT_UNCERTAINTY 30

/* What one count of a field is worth. */
#define STEP_UNIT SG_R(1e-3)    /* s */
#define MASS_UNIT SG_R(10)      /* kg */
#define POWER_UNIT SG_R(0.01)   /* W/kg */
#define ROLLING_UNIT SG_R(1e-4) /* m/s^2 */
#define DRAG_UNIT SG_R(1e-7)    /* 1/m */
#define BRAKING_UNIT SG_R(1e-3) /* m/s^2 */
#define SHARE_UNIT SG_R(1e-3)
#define SPEED_UNIT SG_R(0.002) /* m/s */

static void put_field(uint8_t data[], int32_t at, int32_t bytes, uint32_t value)
{
    uint32_t rest = value;
    for (int32_t i = 0; i < bytes; i++) {
        data[at + i] = (uint8_t)(rest & 0xFFU);
        rest >>= 8U;
    }
}

static uint32_t get_field(const uint8_t data[], int32_t at, int32_t bytes)
{
    uint32_t value = 0U;
    for (int32_t i = bytes - 1; i >= 0; i--) {
        value = (value << 8U) | (uint32_t)data[at + i];
    }
    return value;
}

static void put_real(uint8_t data[], int32_t at, sg_real value, sg_real unit)
{
    const sg_real counts = sg_clamp((value / unit) + SG_R(0.5), SG_R(0), WORD_MAX);
    put_field(data, at, 2, (uint32_t)counts);
}

static sg_real get_real(const uint8_t data[], int32_t at, sg_real unit)
{
    const uint32_t counts = get_field(data, at, 2);
    return (sg_real)counts * unit;
}

static uint32_t crc_of(const uint8_t data[], int32_t bytes)
{
    uint32_t crc = UINT32_MAX;
    for (int32_t i = 0; i < bytes; i++) {
        crc ^= (uint32_t)data[i];
        for (int32_t bit = 0; bit < 8; bit++) {
            crc = (crc >> 1U) ^ ((crc & 1U) * CRC_POLYNOMIAL);
        }
    }
    return ~crc;
}

int32_t sg_encode(uint8_t data[SG_MESSAGE_BYTES], const sg_contents *message)
{
    const sg_followers *followers = &message->followers;
    const int32_t end = HEADER_BYTES + (2 * message->speeds);
    data[AT_VERSION] = MESSAGE_VERSION;
    data[AT_SPEEDS] = (uint8_t)message->speeds;
    data[AT_FOLLOWERS] = (uint8_t)sg_min_int(followers->vehicles, (int32_t)UINT8_MAX);
    data[AT_HAS_ECHO] = message->has_echo ? 1U : 0U;
    put_field(data, AT_CLOCK, 4, message->clock);
    put_field(data, AT_PLAN_TIME, 4, message->plan_time);
    put_field(data, AT_ECHO, 4, message->echo);
    put_real(data, AT_STEP, message->step_s, STEP_UNIT);
    put_real(data, AT_MASS, followers->mass, MASS_UNIT);
    put_real(data, AT_POWER, followers->power, POWER_UNIT);
    put_real(data, AT_ROLLING, followers->rolling, ROLLING_UNIT);
    put_real(data, AT_DRAG, followers->drag, DRAG_UNIT);
    put_real(data, AT_BRAKING, followers->braking, BRAKING_UNIT);
    put_real(data, AT_PLATOON_SPEED, message->platoon_speed, SPEED_UNIT);
    put_real(data, AT_UNCERTAINTY, message->uncertainty, SHARE_UNIT);
    for (int32_t k = 0; k < message->speeds; k++) {
        put_real(data, HEADER_BYTES + (2 * k), message->speed[k], SPEED_UNIT);
    }
    put_field(data, end, CRC_BYTES, crc_of(data, end));
    return end + CRC_BYTES;
}

/* A radio may pad a message, so bytes after the checksum do not count. */
static bool is_whole_message(const uint8_t data[], int32_t bytes)
{
    bool whole = (data != NULL) && (bytes >= (HEADER_BYTES + CRC_BYTES)) && (data[AT_VERSION] == MESSAGE_VERSION);
    if (whole) {
        const int32_t speeds = (int32_t)data[AT_SPEEDS];
        const int32_t end = HEADER_BYTES + (2 * speeds);
        whole = (speeds >= 1) && (speeds <= SG_MESSAGE_SPEEDS) && (bytes >= (end + CRC_BYTES)) &&
                (get_field(data, AT_STEP, 2) != 0U) && (get_field(data, end, CRC_BYTES) == crc_of(data, end));
    }
    return whole;
}

bool sg_decode(sg_contents *message, const uint8_t data[], int32_t bytes)
{
    const bool whole = is_whole_message(data, bytes);
    if (whole) {
        sg_followers *followers = &message->followers;
        message->speeds = (int32_t)data[AT_SPEEDS];
        followers->vehicles = (int32_t)data[AT_FOLLOWERS];
        message->has_echo = data[AT_HAS_ECHO] != 0U;
        message->clock = get_field(data, AT_CLOCK, 4);
        message->plan_time = get_field(data, AT_PLAN_TIME, 4);
        message->echo = get_field(data, AT_ECHO, 4);
        message->step_s = get_real(data, AT_STEP, STEP_UNIT);
        followers->mass = get_real(data, AT_MASS, MASS_UNIT);
        followers->power = get_real(data, AT_POWER, POWER_UNIT);
        followers->rolling = get_real(data, AT_ROLLING, ROLLING_UNIT);
        followers->drag = get_real(data, AT_DRAG, DRAG_UNIT);
        followers->braking = get_real(data, AT_BRAKING, BRAKING_UNIT);
        message->platoon_speed = get_real(data, AT_PLATOON_SPEED, SPEED_UNIT);
        message->uncertainty = get_real(data, AT_UNCERTAINTY, SHARE_UNIT);
        for (int32_t k = 0; k < message->speeds; k++) {
            message->speed[k] = get_real(data, HEADER_BYTES + (2 * k), SPEED_UNIT);
        }
    }
    return whole;
}
