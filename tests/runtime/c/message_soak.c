/* message_soak MESSAGES SEED: a follower gets random and altered messages, behind a leader that drives gently.
 * Most have a good checksum and clock, so that their content is believed. A twin with no radio gets the same signals and
 * plans, and must ask for the same. */
#include "plant.h"

#define CHECK(condition) check(condition, #condition)
#define TICK_S 0.05
#define PER_TICK 8 /* from each side */
#define HEADER_BYTES 32

static sg_ticker *ticker, *twin;
static sg_planner *planner;
static sg_cruise_plan plan;
static sg_situation situation;
static long messages, ticks, trusting_ticks, leading_ticks;

static void check(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "message %ld: %s fails\n", messages, condition);
        abort();
    }
}

static void put(uint8_t *data, int bytes, uint32_t value)
{
    for (int i = 0; i < bytes; i++) {
        data[i] = (uint8_t)(value >> 8 * i);
    }
}

static uint32_t crc32(const uint8_t *data, int bytes)
{
    uint32_t crc = ~0U;
    for (int bit = 0; bit < 8 * bytes; bit++) {
        crc = (crc >> 1) ^ (((crc ^ (uint32_t)data[bit / 8] >> bit % 8) & 1) ? 0xEDB88320U : 0);
    }
    return ~crc;
}

/* On the heap at its exact size, where AddressSanitizer guards both ends. The caller frees it. */
static uint8_t *hostile_message(double lead_speed, double lie, int32_t *bytes)
{
    uint8_t data[600];
    const int speeds = chance(0.02) ? below(256) : 1 + below(chance(0.1) ? 101 : 20), end = HEADER_BYTES + 2 * speeds;
    const uint32_t clock = (uint32_t)llround(1e6 * TICK_S * (double)ticks) + (uint32_t)(messages % (2 * PER_TICK));
    for (int i = 0; i < COUNT(data); i++) {
        data[i] = chance(0.2) ? 255 * below(2) : below(256);
    }
    if (chance(0.9)) {
        data[0] = 1;
        data[1] = speeds;
        put(data + 4, 4, clock);
        put(data + 8, 4, clock);
        put(data + 16, 2, 1000);
        for (int k = 0; k < (speeds < 7 ? speeds : 7); k++) { /* near enough to the truth to be trusted */
            put(data + HEADER_BYTES + 2 * k, 2, (uint32_t)(500 * fmax(lead_speed + k * lie, 0)));
        }
        for (int changes = chance(0.01) ? 1 + below(4) : 0; changes > 0; changes--) {
            data[below(end)] = below(256);
        }
        put(data + end, 4, crc32(data, end));
        data[below(end)] ^= chance(0.1) << below(8);
    }
    *bytes = chance(0.8) ? end + 4 : below(COUNT(data));
    messages++;
    return memcpy(malloc(*bytes), data, *bytes);
}

static void receive(double lead_speed, double lie)
{
    int32_t ahead_bytes, behind_bytes;
    uint8_t *ahead = hostile_message(lead_speed, lie, &ahead_bytes);
    uint8_t *behind = hostile_message(lead_speed, lie, &behind_bytes);
    sg_receive(ticker, ahead, chance(0.01) ? -ahead_bytes : ahead_bytes, chance(0.01) ? NULL : behind, behind_bytes);
    free(ahead);
    free(behind);
}

static void drive(double seconds)
{
    plant own = {.lags = 1, .grade = uniform(-0.03, 0.03)};
    const double usual = uniform(8, 22), lie = uniform(-0.25, 0.25);
    double gap = 4 + uniform(1.8, 3) * usual;
    uint8_t *sent = malloc(SG_MESSAGE_BYTES);
    sg_ticker_init(ticker, TICK_S);
    sg_ticker_init(twin, TICK_S);
    sg_planner_init(planner);
    planner->controller.calibration.strategy = SG_STRATEGY_HC;
    plan = (sg_cruise_plan){.ticks = 0};
    own.mass = ticker->calibration.mass;
    set_off(&own, usual);
    for (int tick = 0; tick * TICK_S < seconds; tick++, ticks++) {
        sg_signals signals = signals_of(&own, 23);
        sg_request request, unaided;
        signals.has_lead = 1;
        signals.lead_speed = usual + sin(0.2 * tick * TICK_S);
        signals.lead_distance = gap += TICK_S * (signals.lead_speed - own.speed);
        for (int i = 0; i < PER_TICK; i++) {
            receive(signals.lead_speed, lie);
        }
        sg_tick(twin, &signals, &plan, &unaided, &situation);
        sg_tick(ticker, &signals, &plan, &request, &situation);
        CHECK(memcmp(&request, &unaided, sizeof request) == 0);
        CHECK(request.torque >= (sg_real)LEAST_REQUEST && request.torque <= PEAK_TORQUE * (1 + 1e-6));
        CHECK(request.brake >= 0 && request.brake <= (sg_real)MAX_BRAKE && request.gear >= 0 &&
              request.gear <= SG_GEARS);
        CHECK(request.mode != SG_MODE_EMERGENCY && !request.take_over && gap > 1.2 * own.speed && own.speed > 1);
        CHECK(sg_message(ticker, &plan, sent) <= SG_MESSAGE_BYTES);
        trusting_ticks += situation.lead_plan.trust > 0;
        leading_ticks += situation.followers.vehicles > 0;
        if (tick % (int)lround(SG_STEP_S / TICK_S) == 0) {
            const sg_road road = {.speed = {23}, .grade = {own.grade}, .odometer = situation.odometer, .points = 1};
            CHECK(sg_planner_run(planner, &situation, &road, NULL, &plan) != SG_BAD_INPUT && isfinite(plan.cost));
        }
        for (int i = 0; i < (int)lround(TICK_S / SUBSTEP); i++) {
            move(&own, &request);
        }
    }
    sg_release(&planner->controller);
    free(sent);
}

int main(int count, char **arguments)
{
    CHECK(count == 3);
    ticker = malloc(sizeof *ticker);
    twin = malloc(sizeof *twin);
    planner = malloc(sizeof *planner);
    random_state = strtoull(arguments[2], NULL, 10);
    while (messages < atol(arguments[1])) {
        drive(40);
    }
    printf("%ld messages in %ld ticks: a plan was trusted in %ld, and followers in %ld\n", messages, ticks,
           trusting_ticks, leading_ticks);
    CHECK(10 * trusting_ticks > ticks && 2 * leading_ticks > ticks); /* or the run would prove little */
    return 0;
}
