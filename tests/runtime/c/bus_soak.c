/* bus_soak CALLS SEED: the J1939 adapter and the tick on a bus that is in turn hostile, silent and sound.
 * A call is 10 ms. The frames are laid out here from the standard's numbers, and not by the adapter's tables. */
#include "faults.h"

#define CHECK(condition) check(condition, #condition)

enum { HOSTILE, SILENT, SOUND, PHASES };
enum { TSC1 = 0, TC1 = 256, XBR = 1024, PHASE_CALLS = 250 /* longer than any period and time-out together */ };

static sg_j1939 *adapter; /* on the heap at their exact sizes, as are the frames */
static sg_ticker *ticker;
static sg_can_frame *received, *sent;
static sg_j1939_calibration defaults;
static long call, counts[3]; /* of frames that ask for torque, for the brake and for a gear */

static void check(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "call %ld: %s fails: failed %u\n", call, condition, (unsigned)adapter->failed);
        abort();
    }
}

/* 72 km/h in top gear at 40 % of torque, of which 10 are friction, 100 m behind a vehicle as fast. */
static void send_messages(double faults)
{
    const struct {
        uint32_t pgn;
        int32_t sender;
        uint8_t data[8];
    } messages[] = {
        {61444, defaults.engine_address, {0x00, 125, 125 + 40}},
        {65247, defaults.engine_address, {125 + 10}},
        {61442, defaults.gearbox_address, {0x00}},
        {61445, defaults.gearbox_address, {0, 0, 0, 125 + SG_GEARS}},
        {65265, defaults.cruise_address, {0, 0, 72, call % PHASE_CALLS < 5 ? 0 : 1, 0, 80} /* switched off and on */},
        {65132, defaults.tachograph_address, {0}},
        {65135, defaults.radar_address, {72, 100}}};
    for (int i = 0; i < COUNT(messages); i++) {
        *received = (sg_can_frame){6U << 26 | messages[i].pgn << 8 | (uint32_t)messages[i].sender, 8, {0}};
        memcpy(received->data, messages[i].data, 8);
        for (bool more = chance(faults); more; more = chance(0.6)) {
            const uint8_t bytes[] = {0, 0xFA, 0xFB, 0xFE, 0xFF, (uint8_t)below(256), (uint8_t)below(256)};
            received->data[below(8)] = bytes[below(COUNT(bytes))];
        }
        received->length = chance(faults / 10) ? (uint8_t)below(256) : 8;
        SPOIL(*received, faults / 10);
        for (int copies = chance(faults) ? below(3) : 1; copies > 0; copies--) {
            sg_j1939_receive(adapter, received);
        }
    }
}

static void check_signals(const sg_signals *signals)
{
    CHECK(!isinf(signals->speed) && !isinf(signals->set_speed) && !isinf(signals->torque));
    CHECK(!isinf(signals->lead_distance) && !isinf(signals->lead_speed));
    CHECK(signals->gear >= -1 && signals->gear <= SG_GEARS && adapter->failed < 512);
    CHECK(adapter->failed != 0 || isfinite(signals->speed + signals->set_speed + signals->torque));
}

/* Whatever came before has left no trace. */
static void check_end_of(int phase, const sg_signals *signals)
{
    if (phase == SILENT) {
        CHECK((adapter->failed & 255) == 127 && isnan(signals->speed) && !(signals->set_speed > 0) &&
              signals->gear == -1);
    } else if (phase == SOUND) {
        CHECK(adapter->failed == 0 && signals->gear == SG_GEARS && !signals->shifting && !signals->overridden);
        CHECK(fabs(signals->speed - 20) < 1e-3 && fabs(signals->set_speed - 80 / 3.6) < 1e-3);
        CHECK(fabs(signals->torque / defaults.reference_torque - 0.3) < 1e-3);
        CHECK(signals->has_lead && fabs(signals->lead_distance - 100) < 0.01 && fabs(signals->lead_speed - 20) < 0.01);
    }
}

static void check_frame(const sg_can_frame *frame, bool sound_request)
{
    const uint8_t *data = frame->data;
    const uint32_t pgn = (frame->id >> 8) & 0x3FF00;
    unsigned sum = data[7] & 15U;
    for (int i = 0; i < 7; i++) {
        sum += data[i] + (i < 4 ? (frame->id >> 8 * i) & 0xFF : 0);
    }
    CHECK(frame->length == 8 && frame->id >> 29 == 0 && (frame->id & 0xFF) <= 253 && ((frame->id >> 8) & 0xFF) <= 253);
    if (pgn == TSC1) {
        CHECK(data[3] >= 125 && data[3] <= 250 && data[7] >> 4 == (((sum >> 6 & 3) + (sum >> 3) + sum) & 7));
        counts[0] += data[3] > 125;
    } else if (pgn == XBR) {
        CHECK(fabs((data[0] + 256 * data[1]) / 2048.0 - 15.687) < 10.001 && data[7] >> 4 == (((sum >> 4) + sum) & 15));
        counts[1] += (data[2] & 0x30) != 0;
    } else {
        CHECK(pgn == TC1 && data[2] <= 250 && (!sound_request || (data[2] >= 125 && data[2] <= 125 + SG_GEARS)));
        counts[2]++;
    }
}

static void transmit(sg_request request, sg_situation situation, double faults)
{
    SPOIL(request, faults);
    SPOIL(situation, faults);
    const int32_t frames = sg_j1939_transmit(adapter, &request, &situation, sent);
    CHECK(frames >= (call > PHASE_CALLS) && frames <= SG_J1939_MOST_FRAMES);
    for (int i = 0; i < frames; i++) {
        check_frame(&sent[i], faults == 0);
    }
}

int main(int count, char **arguments)
{
    sg_request request = {0};
    sg_situation situation = {0};
    int phase = HOSTILE;
    double faults = 0;
    bool ticks = true;
    adapter = malloc(sizeof *adapter);
    ticker = malloc(sizeof *ticker);
    received = malloc(sizeof *received);
    sent = malloc(SG_J1939_MOST_FRAMES * sizeof *sent);
    sg_j1939_init(adapter);
    sg_ticker_init(ticker, 0.01f);
    CHECK(count == 3);
    defaults = adapter->calibration;
    defaults.has_radar = defaults.has_tachograph = 1;
    random_state = strtoull(arguments[2], NULL, 10);
    for (call = 0; call < atol(arguments[1]); call++) {
        if (call % PHASE_CALLS == 0) {
            phase = chance(0.5) ? HOSTILE : below(PHASES);
            faults = phase == HOSTILE ? pow(10, uniform(-2, 0)) : 0;
            ticks = chance(0.9);
        }
        sg_signals signals;
        adapter->calibration = defaults;
        SPOIL(adapter->calibration, faults / 4);
        if (phase != SILENT) {
            send_messages(faults);
        }
        sg_j1939_read(adapter, &signals);
        check_signals(&signals);
        if (call % PHASE_CALLS == PHASE_CALLS - 1) {
            check_end_of(phase, &signals);
        }
        if (ticks) {
            sg_tick(ticker, &signals, NULL, &request, &situation);
        }
        transmit(request, situation, faults / 4);
    }
    report("frames for torque, brake and gear", counts, COUNT(counts));
    CHECK(counts[0] > 0 && counts[1] > 0 && counts[2] > 0);
    return 0;
}
