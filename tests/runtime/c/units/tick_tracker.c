#include "bench.h"
#include "tick-tick.h"

static const sg_leader *const leader = &situation.leader;
static const struct sg_private_tracker *const track = &ticker.state.track;

/* What the sensors add to the truth. NaN fails a signal. */
static struct errors {
    double distance, speed, own_speed;
    bool sees_nothing, pedal;
} error;

static void add_errors(void)
{
    signals.lead_distance += error.distance;
    signals.lead_speed += error.speed;
    signals.speed += error.own_speed;
    signals.has_lead = signals.has_lead && !error.sees_nothing;
    signals.overridden = error.pedal;
}

/* A step of the estimates alone: this vehicle rolls on at its speed, whatever it sees. */
static void look(void)
{
    sg_tick_state *state = &ticker.state;
    const double dt = ticker.calibration.tick_s, speed = ahead.speed;
    signals = signals_of(&vehicle, set_speed);
    signals.has_lead = ahead.exists;
    signals.lead_distance = ahead.gap;
    signals.lead_speed = ahead.speed;
    fault();
    sg_read_signals(state, &signals, &ticker.calibration);
    sg_estimate_motion(state, &signals);
    const sg_radar_sample radar = sg_check_radar(state, &signals);
    sg_track_leader(state, &radar);
    situation = state->now;
    request.faults = (int32_t)state->faults;
    ahead.speed = fmax(speed + dt * ahead.acceleration, 0);
    ahead.gap += dt * ((speed + ahead.speed) / 2 - vehicle.speed);
    time_s += dt;
}

/* Gives all the faults that it saw. */
static int watch(double seconds)
{
    int faults = 0;
    for (const double until = time_s + seconds - 1e-6; time_s < until;) {
        look();
        faults |= request.faults;
    }
    return faults;
}

#define WATCH_UNTIL(condition, most)                        \
    __extension__({                                         \
        const double from_s = time_s;                       \
        do {                                                \
            look();                                         \
        } while (!(condition) && time_s - from_s < (most)); \
        (condition) ? time_s - from_s : (double)INFINITY;   \
    })

static void meet(double own_speed, double gap, double speed)
{
    start_at(own_speed, 0);
    error = (struct errors){0};
    fault = add_errors;
    lead(gap, speed);
}

/* For long enough that the estimates have settled. */
static void follow(double own_speed, double gap, double speed)
{
    meet(own_speed, gap + 5 * (own_speed - speed), speed);
    watch(5);
}

static double distance_error(void)
{
    return leader->distance - signals.lead_distance;
}

/* Whether the last tick has released the braking of the plans that were made before it. */
static bool has_eased(void)
{
    return ticker.state.eased_tick == situation.ticks;
}

/* ---- A sound radar ---- */

TEST(a_free_road_has_no_leader)
{
    meet(20, 50, 20);
    ahead.exists = false;
    EQUAL(watch(2), 0);
    EXPECT(!situation.has_leader && !track->measured && !has_eased());
}

TEST(a_leader_is_taken_up_as_measured_once_it_is_confirmed)
{
    meet(20, 80, 15);
    ticker.calibration.tick_s = FINE_TICK;
    NEAR(WATCH_UNTIL(situation.has_leader, 1), ticker.calibration.confirm_time, 2.5 * FINE_TICK);
    EQUAL(situation.has_leader, 1);
    EQUAL(distance_error(), 0);
    EQUAL(leader->speed, 15);
    EQUAL(leader->acceleration, 0);
    EXPECT(track->measured && !has_eased());
    EQUAL(watch(1), 0);
    NEAR(distance_error(), 0, 0.001);
    NEAR(leader->speed, 15, 0.001);
    EXPECT(track->measured);
}

TEST(a_leader_at_the_bumper_is_confirmed_like_any_other)
{
    meet(0, 1, 0);
    watch(0.1);
    EXPECT(!situation.has_leader);
    watch(0.2);
    EXPECT(situation.has_leader);
}

TEST(echoes_that_jump_about_are_no_leader)
{
    meet(20, 50, 20);
    for (int i = 0; i < 20; i++) {
        error.distance = 15 * (i % 2);
        look();
        EXPECT(!situation.has_leader);
    }
}

static double seconds_to_find_braking(double braking)
{
    ticker.calibration.tick_s = FINE_TICK;
    ahead.acceleration = -braking;
    return WATCH_UNTIL(leader->acceleration < -0.63 * braking, 5);
}

TEST(a_leaders_braking_is_found_in_about_a_second)
{
    follow(20, 100, 21);
    BETWEEN(seconds_to_find_braking(2), 0.75, 1);
    EQUAL(watch(4), 0);
    NEAR(leader->acceleration, -2, 0.05);
    NEAR(leader->speed, signals.lead_speed, 0.05);
    NEAR(distance_error(), 0, 0.1);
}

TEST(a_hard_stop_shows_in_the_quick_estimate_within_a_reaction_time)
{
    follow(20, 100, 21);
    ticker.calibration.tick_s = FINE_TICK;
    ahead.acceleration = -8;
    BETWEEN(WATCH_UNTIL(track->braking > 5, 1), 0.07, 0.15);
    watch(0.5);
    NEAR(track->braking, 8, 0.1);
    EQUAL(track->speed, signals.lead_speed);
}

TEST(a_leader_that_brakes_while_it_is_confirmed_is_known_to)
{
    meet(20, 50, 20);
    ahead.acceleration = -8;
    WATCH_UNTIL(situation.has_leader, 1);
    NEAR(track->braking, 8, 0.01);
}

TEST(a_change_of_speed_that_no_tyres_allow_is_not_taken_for_a_new_leaders_braking)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        meet(20, 50, 20);
        ahead.acceleration = 15 * sign;
        WATCH_UNTIL(situation.has_leader, 1);
        EQUAL(track->braking, 0);
    }
}

static void meet_with_errors(double distance, double speed)
{
    meet(20, 100, 21);
    ticker.calibration.tick_s = FINE_TICK;
    error = (struct errors){.distance = distance, .speed = speed};
    WATCH_UNTIL(situation.has_leader, 1);
    error = (struct errors){0};
}

TEST(a_new_leaders_first_distance_weighs_as_much_as_one_message_of_100_ms)
{
    meet_with_errors(1, 0);
    watch(0.1);
    NEAR(distance_error(), 0.5, 0.1);
}

TEST(a_new_leaders_first_speed_weighs_as_much_as_one_of_10_ms)
{
    meet_with_errors(0, 1);
    watch(0.01);
    NEAR(leader->speed - ahead.speed, 0.5, 0.1);
}

TEST(a_new_leaders_braking_is_found_sooner_than_a_settled_ones)
{
    meet_with_errors(0, 0);
    BETWEEN(seconds_to_find_braking(2), 0.53, 0.7);
}

static double seconds_to_correct_a_metre(void)
{
    ticker.calibration.tick_s = FINE_TICK;
    ahead.gap -= 1;
    return WATCH_UNTIL(distance_error() < 0.37, 5);
}

TEST(the_distance_corrects_what_the_speeds_add_up_to_in_about_two_seconds)
{
    follow(20, 100, 21);
    BETWEEN(seconds_to_correct_a_metre(), 1.5, 2.2);
}

TEST(the_distance_counts_for_far_more_while_this_vehicles_speed_is_unknown)
{
    follow(20, 100, 21);
    error.own_speed = NAN;
    watch(1);
    BETWEEN(seconds_to_correct_a_metre(), 0.15, 0.3);
}

TEST(the_distance_counts_for_more_while_this_vehicle_brakes)
{
    start_at(35, 3);
    ticker.calibration.comfort_braking = 3;
    set_speed = 0;
    lead(200, 35);
    drive(5);
    ahead.gap -= 1;
    step();
    BETWEEN(SECONDS_UNTIL(distance_error() < 0.37, 3), 0.5, 1);
}

TEST(a_late_radars_leader_is_brought_forward_to_the_present)
{
    follow(20, 150, 25);
    ahead.acceleration = -2;
    watch(6);
    ticker.calibration.radar_delay = 0.3;
    look();
    const sg_leader foreseen = *leader;
    watch(0.3);
    NEAR(foreseen.distance, signals.lead_distance, 0.2);
    NEAR(foreseen.speed, signals.lead_speed, 0.05);
}

TEST(a_leader_neither_reverses_nor_overlaps)
{
    follow(5, 10, 6);
    ticker.calibration.radar_delay = 0.3;
    ahead.acceleration = -4;
    while (ahead.gap > -2) {
        look();
        EXPECT(leader->speed >= 0 && leader->distance >= 0);
    }
    EQUAL(leader->distance, 0);
    NEAR(leader->speed, 0, 0.05);
}

TEST(a_leader_that_has_stopped_brakes_no_more)
{
    follow(0, 30, 4);
    ahead.acceleration = -4;
    watch(2);
    NEAR(leader->speed, 0, 0.05);
    NEAR(leader->acceleration, 0, 0.05);
}

TEST(no_leader_is_believed_to_change_speed_faster_than_tyres_allow)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        follow(50, 300, 51);
        ahead.acceleration = 14 * sign;
        double most = 0;
        for (int i = 0; i < 2 / TICK; i++) {
            look();
            most = fmax(most, sign * leader->acceleration);
        }
        BETWEEN(most, 9, SG_TYRE_LIMIT);
    }
}

TEST(nor_to_be_faster_than_any_vehicle)
{
    follow(20, 100, 21);
    ahead.acceleration = 5;
    watch(40);
    EQUAL(leader->speed, SG_MAX_LEADER_SPEED);
}

/* The most braking that the quick estimate shows when the speed rises by so much, and falls back. */
static double braking_after_a_rise(double from_kmh, double by_kmh)
{
    follow(20, 100, from_kmh / 3.6);
    error.speed = by_kmh / 3.6;
    watch(1);
    error.speed = 0;
    look();
    return track->braking;
}

TEST(a_speed_that_flickers_between_two_whole_kilometres_an_hour_is_no_braking)
{
    for (int kmh = 70; kmh < 74; kmh++) {
        NEAR(braking_after_a_rise(kmh, 1), 0, 0.01);
        NEAR(braking_after_a_rise(kmh - 2e-4, 1), 0, 0.01); /* as single precision may leave it */
    }
}

TEST(a_larger_fall_is_and_so_is_any_of_a_finer_signal)
{
    EXPECT(braking_after_a_rise(70, 2) > 1);
    EXPECT(braking_after_a_rise(70.3, 1) > 1);
    EXPECT(braking_after_a_rise(70.7, 1) > 1);
    EXPECT(braking_after_a_rise(70.0005, 1) > 1);
}

/* ---- One vehicle or another ---- */

TEST(one_false_message_changes_nothing)
{
    const struct errors spikes[] = {{.distance = -30}, {.distance = 30},      {.distance = -30, .speed = -1},
                                    {.speed = -10},    {.speed = 10},         {.speed = NAN},
                                    {.distance = NAN}, {.sees_nothing = true}};
    for (size_t i = 0; i < COUNT(spikes); i++) {
        follow(20, 50, 21);
        error = spikes[i];
        EQUAL(watch(0.1) & (SG_FAULT_FROZEN | SG_FAULT_CONTRADICTORY), 0);
        EXPECT(situation.has_leader);
        NEAR(leader->distance, ahead.gap, 0.1);
        NEAR(leader->speed, 21, 0.01);
        NEAR(leader->acceleration, 0, 0.01);
        NEAR(track->braking, 0, 0.01);
    }
}

TEST(a_vehicle_that_cuts_in_becomes_the_leader_once_it_is_confirmed)
{
    follow(20, 50, 21);
    lead(46, 19);
    BETWEEN(WATCH_UNTIL(leader->distance < 47, 1), 0.13, 0.25);
    EQUAL(leader->speed, 19);
    EQUAL(track->braking, 0);
    EXPECT(!has_eased());
}

TEST(the_braking_for_a_leader_ends_with_its_change_of_lane)
{
    follow(20, 50, 21);
    ahead.acceleration = -3;
    watch(1);
    lead(70, 25);
    BETWEEN(WATCH_UNTIL(leader->distance > 60, 1), 0.13, 0.25);
    EQUAL(leader->acceleration, 0);
    EXPECT(has_eased());
}

static double jump;
static sg_ticker remembered;

/* What the tracker makes of one more sample, this much beyond the true distance. */
static bool accepts_jump(void)
{
    const struct ahead before = ahead;
    remembered = ticker;
    error = (struct errors){.distance = jump};
    look();
    const bool measured = track->measured;
    ticker = remembered;
    ahead = before;
    return measured;
}

static double widest_jump(void)
{
    return edge(accepts_jump, &jump, 0, 20);
}

TEST(a_sample_is_of_the_same_vehicle_within_noise_and_what_a_late_message_adds)
{
    follow(20, 100, 20);
    const double steady = widest_jump();
    BETWEEN(steady, 2.3, 2.9);
    NEAR(edge(accepts_jump, &jump, 0, -20), -steady, 0.01);
    follow(20, 100, 10);
    NEAR(widest_jump() - steady, 10 * 0.2, 0.5);
}

TEST(a_leader_that_was_out_of_sight_is_looked_for_more_widely)
{
    follow(20, 100, 21);
    error.sees_nothing = true;
    watch(0.8);
    BETWEEN(widest_jump(), 3.6, 4.6);
}

/* ---- A bad speed ---- */

static void follow_without_speed(void)
{
    follow(20, 100, 21);
    error.speed = NAN;
    watch(1.5);
}

TEST(with_no_speed_the_distance_alone_finds_a_leaders_braking_a_little_later)
{
    follow_without_speed();
    BETWEEN(seconds_to_find_braking(1), 1.3, 1.53);
    ticker.calibration.tick_s = TICK;
    EQUAL(watch(6), SG_FAULT_AHEAD_SPEED);
    NEAR(leader->speed, ahead.speed, 0.15);
    NEAR(track->speed, ahead.speed, 0.15);
    NEAR(track->braking, 1, 0.05);
}

TEST(a_new_leader_with_no_speed_is_first_taken_to_drive_along_and_soon_found_to_stand)
{
    meet(20, 150, 0);
    error.speed = NAN;
    WATCH_UNTIL(situation.has_leader, 1);
    NEAR(leader->speed, 20, 0.01);
    EQUAL(track->braking, 0);
    ticker.calibration.tick_s = FINE_TICK;
    BETWEEN(WATCH_UNTIL(leader->speed < 10, 1), 0.01, 0.05);
    watch(0.5);
    NEAR(leader->speed, 0, 0.5);
}

TEST(from_rest_a_new_leader_with_no_speed_is_found_to_move_too)
{
    meet(0, 20, 1);
    error.speed = NAN;
    WATCH_UNTIL(situation.has_leader, 1);
    ticker.calibration.tick_s = FINE_TICK;
    BETWEEN(WATCH_UNTIL(leader->speed > 0.5, 2), 0.6, 1.1);
}

TEST(so_is_one_that_is_met_at_a_crawl)
{
    meet(0.3, 20, 1.3);
    error.speed = NAN;
    WATCH_UNTIL(situation.has_leader, 1);
    BETWEEN(WATCH_UNTIL(leader->speed > 0.8, 2), 0.4, 0.9);
}

TEST(a_leader_that_is_known_by_its_distance_does_not_reverse_either)
{
    meet(0, 20, 0);
    error.speed = NAN;
    watch(1);
    ahead.gap -= 1;
    for (int i = 0; i < 20; i++) {
        look();
        EQUAL(track->speed, 0);
    }
}

TEST(a_speed_that_jumps_and_stays_is_a_fault_and_is_not_used)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        follow(20, 100, 21);
        ahead.acceleration = 0.01; /* lest it look frozen */
        error.speed = 2 * sign;
        BETWEEN(WATCH_UNTIL(track->by_distance, 1), 0.13, 0.25);
        BETWEEN(WATCH_UNTIL(request.faults, 2), 0.75, 0.95);
        EQUAL(request.faults, SG_FAULT_AHEAD_SPEED | SG_FAULT_CONTRADICTORY);
        watch(1);
        NEAR(leader->speed, ahead.speed, 0.02);
        error.speed = 0;
        EQUAL(watch(1), 0);
    }
}

TEST(another_vehicle_where_the_leader_was_is_no_fault)
{
    const double speeds[] = {12, 18, 24, 33}, offsets[] = {-4, -1.9, 0, 1.9, 4};
    for (size_t i = 0; i < COUNT(speeds); i++) {
        for (size_t j = 0; j < COUNT(offsets); j++) {
            follow(20, 100, 21);
            lead(ahead.gap + offsets[j], speeds[i]);
            EQUAL(watch(7), 0);
            NEAR(leader->speed, speeds[i], 0.3);
        }
    }
}

TEST(nor_is_one_that_appears_near_the_place_of_a_leader_that_has_just_left)
{
    for (int offset = -6; offset <= 6; offset++) {
        follow(20, 100, 25);
        error.sees_nothing = true;
        watch(0.8);
        error.sees_nothing = false;
        lead(ahead.gap + offset, 23.7);
        EQUAL(watch(4), 0);
    }
}

TEST(nor_is_a_second_one_while_the_speed_is_still_in_doubt)
{
    follow(20, 100, 21);
    lead(ahead.gap, 18);
    watch(0.3);
    lead(60, 28);
    EQUAL(watch(4), 0);
}

TEST(a_step_in_the_speed_that_a_hard_stop_and_rounding_explain_is_believed)
{
    follow(20, 100, 21);
    ahead.speed -= 1.1;
    look();
    EQUAL(track->speed, ahead.speed);
}

TEST(so_is_the_return_from_a_false_step_even_if_it_is_a_little_larger)
{
    follow(20, 100, 21);
    error.speed = -1.4;
    watch(0.1);
    error.speed = 0.3;
    look();
    EQUAL(track->speed, signals.lead_speed);
    EXPECT(track->braking < 0);
}

static void freeze_speed(void)
{
    signals.lead_speed = 25;
}

TEST(a_frozen_speed_is_found_out_by_the_distance_when_the_leader_brakes)
{
    follow(20, 100, 25);
    fault = freeze_speed;
    ahead.acceleration = -2;
    BETWEEN(WATCH_UNTIL(track->by_distance, 5), 1.5, 2.2);
    BETWEEN(WATCH_UNTIL(request.faults, 5), 0.4, 0.7);
    EQUAL(request.faults, SG_FAULT_AHEAD_SPEED | SG_FAULT_FROZEN);
    NEAR(distance_error(), 0, 0.5);
    NEAR(leader->speed, ahead.speed, 1);
}

TEST(a_frozen_speed_is_found_out_when_the_leader_draws_away_too)
{
    follow(20, 100, 25);
    fault = freeze_speed;
    ahead.acceleration = 2;
    BETWEEN(WATCH_UNTIL(request.faults, 5), 2, 2.7);
}

TEST(the_radar_is_not_blamed_while_this_vehicles_own_speed_has_failed)
{
    follow(20, 100, 21);
    error = (struct errors){.speed = 5, .own_speed = NAN};
    EQUAL(watch(1), SG_FAULT_SPEED);
}

/* The offset marks the samples: the estimate has it only if it uses them. */
static double seconds_to_trust_the_speed(void)
{
    error.speed = 0.2;
    return WATCH_UNTIL(track->speed == signals.lead_speed, 5);
}

TEST(a_speed_is_trusted_again_when_it_has_fitted_for_as_long_as_it_did_not_or_for_a_second)
{
    const double outages[] = {0.5, 3};
    for (size_t i = 0; i < COUNT(outages); i++) {
        follow(20, 100, 21);
        error.speed = NAN;
        watch(outages[i]);
        NEAR(seconds_to_trust_the_speed(), fmin(outages[i], SG_HEALING_S), 1.5 * TICK);
    }
}

TEST(a_speed_that_returns_false_after_an_outage_is_a_fault)
{
    follow_without_speed();
    error.speed = 5;
    BETWEEN(WATCH_UNTIL(request.faults, 1), 0.3, 0.6);
}

TEST(a_distrusted_speed_stays_so_when_another_vehicle_cuts_in)
{
    follow_without_speed();
    error.speed = 5;
    lead(50, 20.3);
    ahead.acceleration = 1;
    WATCH_UNTIL(leader->distance < 60, 1);
    NEAR(leader->speed, 20, 0.01);
    EQUAL(track->braking, 0);
    NEAR(seconds_to_trust_the_speed(), SG_HEALING_S, 1.5 * TICK);
}

TEST(after_a_free_road_the_speed_gets_a_fresh_start)
{
    follow_without_speed();
    ahead.exists = false;
    watch(2);
    error.speed = 0;
    lead(80, 10);
    WATCH_UNTIL(situation.has_leader, 1);
    EQUAL(leader->speed, 10);
    EXPECT(!track->by_distance);
    error.speed = 5;
    EQUAL(watch(0.1), 0);
    EXPECT(!track->by_distance);
}

/* ---- No distance ---- */

static double held;

static void freeze_distance(void)
{
    signals.lead_distance = held;
}

TEST(a_distance_that_freezes_does_not_hold_the_estimate_back)
{
    follow(20, 150, 5);
    held = signals.lead_distance;
    fault = freeze_distance;
    for (int i = 0; i < 0.45 / TICK; i++) {
        const double gap = ahead.gap;
        look();
        NEAR(leader->distance, gap, 0.1);
        EXPECT(track->measured && !request.faults);
    }
}

TEST(once_it_counts_as_frozen_the_leader_is_taken_to_brake)
{
    follow(20, 150, 15);
    held = signals.lead_distance;
    fault = freeze_distance;
    watch(2);
    EQUAL(leader->acceleration, -ticker.calibration.dropout_braking);
}

TEST(a_radar_whose_noise_has_stopped_starts_no_new_track)
{
    const double noise[] = {0, 0.4, 0.08, 0.32};
    meet(20, 100, 20);
    for (int i = 0; i < 40; i++) {
        error.distance = noise[i % 4];
        look();
    }
    watch(5);
    BETWEEN(leader->speed, 0, 20 - 4 * ticker.calibration.dropout_braking);
}

TEST(a_moving_leader_outlasts_a_radar_that_calls_the_road_free_by_a_second)
{
    follow(20, 50, 18);
    error.sees_nothing = true;
    EQUAL(watch(0.7), 0);
    EXPECT(situation.has_leader && !track->measured && !has_eased());
    NEAR(leader->distance, ahead.gap, 0.15);
    NEAR(leader->speed, 18, 0.01);
    BETWEEN(WATCH_UNTIL(!situation.has_leader, 2), 0.1, 0.6);
    EXPECT(has_eased());
    const sg_leader last = *leader;
    EQUAL(watch(1), 0);
    EQUAL(leader->distance, last.distance);
}

TEST(a_ghost_is_remembered_no_longer_than_it_was_seen)
{
    follow(20, 50, 21);
    lead(30, 0);
    watch(0.4);
    ahead.exists = false;
    NEAR(WATCH_UNTIL(!situation.has_leader, 2), 0.4, 1.5 * TICK);
    EQUAL(request.faults, 0);
}

TEST(while_the_radar_has_failed_the_leader_is_taken_to_brake_to_rest)
{
    follow(10, 100, 9);
    error = (struct errors){.distance = NAN, .speed = NAN};
    watch(3);
    EXPECT(situation.has_leader && !track->measured);
    NEAR(leader->speed, 9 - 3 * ticker.calibration.dropout_braking, 0.3);
    watch(6);
    EXPECT(situation.has_leader);
    EQUAL(leader->speed, 0);
}

TEST(a_leader_that_was_braking_harder_when_the_radar_failed_is_taken_to_go_on_so)
{
    follow(20, 100, 25);
    ahead.acceleration = -4;
    watch(3);
    error = (struct errors){.distance = NAN, .speed = NAN};
    watch(1);
    NEAR(leader->acceleration, -4, 0.3);
}

TEST(a_speed_without_a_distance_can_only_make_the_leader_slower)
{
    follow(20, 100, 21);
    error.distance = NAN;
    watch(2);
    BETWEEN(leader->speed, 18, 19);
    ahead.acceleration = -6;
    watch(1.5);
    EQUAL(leader->speed, signals.lead_speed);
    NEAR(track->braking, 6, 0.1);
    EXPECT(track->measured);
}

TEST(the_speed_of_another_vehicle_is_no_measurement_of_the_leader)
{
    follow(20, 100, 21);
    error.distance = -30;
    look();
    EXPECT(!track->measured);
}

TEST(after_a_long_failure_the_leader_is_confirmed_afresh)
{
    follow(20, 100, 21);
    error.distance = NAN;
    watch(1.3);
    error.distance = 0;
    look();
    EXPECT(!track->measured);
    watch(0.2);
    NEAR(distance_error(), 0, 0.01);
    NEAR(leader->speed, 21, 0.01);
}

/* ---- A leader that stands near ---- */

static bool is_kept_when_lost(void)
{
    error.sees_nothing = true;
    watch(1.5);
    EQUAL(request.faults, situation.has_leader ? SG_FAULT_AHEAD_LOST : 0);
    return situation.has_leader;
}

TEST(the_vehicle_stops_behind_a_standing_leader_that_the_radar_loses)
{
    meet(10, 60, 0);
    vehicle.gear = request.gear = 2;
    SECONDS_UNTIL(ahead.gap < 20, 20);
    error.sees_nothing = true;
    const record seen = drive(20);
    BETWEEN(seen.least_gap, 2, 5);
    EXPECT(vehicle.speed == 0 && has_fault(SG_FAULT_AHEAD_LOST) && request.take_over);
}

TEST(only_a_leader_within_twenty_metres_and_three_seconds_is_kept)
{
    const struct {
        double own_speed, near, far;
    } cases[] = {{0, 15, 25}, {20, 65, 100}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        follow(cases[i].own_speed, cases[i].near, 0);
        EXPECT(is_kept_when_lost());
        follow(cases[i].own_speed, cases[i].far, 0);
        EXPECT(!is_kept_when_lost());
    }
}

TEST(a_leader_at_a_crawl_is_kept_and_taken_to_stop)
{
    follow(0, 10, 0.7);
    EXPECT(is_kept_when_lost());
    EQUAL(leader->speed, 0);
    follow(0, 10, 1.4);
    EXPECT(!is_kept_when_lost());
}

static void lose_while_changing_speed(double speed, double acceleration)
{
    follow(5, 15, speed - 3 * acceleration);
    ahead.acceleration = acceleration;
    watch(3);
}

TEST(a_leader_that_would_stand_within_thirty_metres_is_kept)
{
    lose_while_changing_speed(7.3, -1);
    EXPECT(is_kept_when_lost());
    lose_while_changing_speed(8.3, -1);
    EXPECT(!is_kept_when_lost());
}

/* m beyond its estimate, up to which a lost leader is recognised. */
static double found_within(double speed, double braking)
{
    for (double beyond = 0.5;; beyond += 0.5) {
        lose_while_changing_speed(speed, -braking);
        EXPECT(is_kept_when_lost());
        error.sees_nothing = false;
        lead(track->range.state[0] + beyond, track->range.state[1]);
        ahead.acceleration = 0;
        watch(0.25);
        if (request.faults || beyond > 40) {
            return beyond;
        }
    }
}

TEST(a_leader_that_stops_more_gently_than_it_is_taken_to_is_recognised_where_it_can_be)
{
    const double at_rest = found_within(0, 0.5);
    NEAR(found_within(5, 0.5) - at_rest, 25 / 1.0 - 25 / 2.4, 2.5);
    NEAR(found_within(7, 2.4) - at_rest, 0, 1.5);
    BETWEEN(found_within(0.9, 0) - at_rest, 0.4, 1.6);
}

TEST(a_leader_that_has_only_begun_to_move_is_kept)
{
    follow(0, 10, 0);
    ahead.acceleration = 0.5;
    watch(1.6);
    EXPECT(is_kept_when_lost());
}

TEST(a_standing_target_is_kept_only_if_it_was_seen_for_half_a_second)
{
    meet(0, 10, 0);
    watch(0.4);
    EXPECT(!is_kept_when_lost());
    meet(0, 10, 0);
    watch(0.7);
    EXPECT(is_kept_when_lost());
}

TEST(only_the_driver_clears_a_lost_leader)
{
    follow(0, 10, 0);
    EXPECT(is_kept_when_lost());
    watch(10);
    EQUAL(leader->distance, 10);
    error.pedal = true;
    look();
    EXPECT(!situation.has_leader && !request.faults);
    error = (struct errors){0};
    lead(50, 0);
    watch(0.3);
    EXPECT(situation.has_leader);
}

TEST(a_lost_leader_that_is_seen_again_is_no_ghost_and_eases_nothing)
{
    follow(0, 10, 0);
    EXPECT(is_kept_when_lost());
    error.sees_nothing = false;
    BETWEEN(WATCH_UNTIL(!request.faults, 1), 0.13, 0.25);
    EXPECT(!has_eased());
    EXPECT(is_kept_when_lost());
}

TEST(one_that_is_seen_again_even_a_little_further_off_does)
{
    follow(0, 10, 0);
    EXPECT(is_kept_when_lost());
    error = (struct errors){.distance = 0.5};
    BETWEEN(WATCH_UNTIL(has_eased(), 1), 0.13, 0.25);
}

TEST(no_vehicle_beyond_a_lost_leader_replaces_it_however_long_it_has_been_lost)
{
    follow(0, 10, 0);
    error.sees_nothing = true;
    watch(10);
    error = (struct errors){.distance = 2.8};
    watch(1);
    EQUAL(leader->distance, 10);
    EQUAL(request.faults, SG_FAULT_AHEAD_LOST);
    error.distance = 1.5;
    watch(0.3);
    EQUAL(leader->distance, 11.5);
}

TEST(a_vehicle_before_a_standing_leader_replaces_it)
{
    follow(0, 15, 0);
    ahead.gap = 5;
    watch(0.3);
    EQUAL(leader->distance, 5);
}

TEST(a_short_loss_of_a_standing_leader_is_no_fault)
{
    follow(0, 10, 0);
    error.sees_nothing = true;
    EQUAL(watch(0.8), 0);
}

TEST(a_lost_leader_is_never_placed_behind_the_bumper_where_no_sample_could_find_it)
{
    follow(1, 5, 0);
    error.sees_nothing = true;
    watch(15);
    error.sees_nothing = false;
    lead(1.5, 0);
    BETWEEN(WATCH_UNTIL(!request.faults, 1), 0.13, 0.25);
}

TEST(the_trackers_faults_do_not_hide_those_of_other_signals)
{
    follow(0, 10, 0);
    set_speed = NAN;
    error.speed = 5;
    watch(0.5);
    EXPECT(has_fault(SG_FAULT_REFERENCE | SG_FAULT_AHEAD_SPEED));
    error.sees_nothing = true;
    watch(1.5);
    EXPECT(has_fault(SG_FAULT_REFERENCE | SG_FAULT_AHEAD_LOST));
}
