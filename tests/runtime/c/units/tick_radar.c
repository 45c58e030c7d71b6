#include "unit.h"

#include "tick-radar.c"

/* The last tick measured a leader 50 m ahead at 15 m/s, so it is now expected at 49.5 m. */
static void watch(double braking)
{
    state.radar = (struct sg_private_radar){{50, 15, -braking}, braking, true, true};
}

static sg_leader track(double distance, double speed)
{
    signals = (sg_signals){.has_lead = 1, .lead_distance = distance, .lead_speed = speed};
    sg_track_leader(&state, &signals);
    return state.now.leader;
}

TEST(a_free_road_ends_the_tracking)
{
    watch(0);
    state.now.has_leader = 1;
    signals.lead_distance = NAN;
    sg_track_leader(&state, &signals);
    EXPECT(!state.now.has_leader && !state.radar.present && !state.radar.measured && state.faults == 0);
}

TEST(a_new_leader_is_not_taken_to_brake)
{
    watch(1);
    state.radar.present = state.radar.measured = false;
    const sg_leader leader = track(49.5, 14.6);
    EXPECT(leader.distance == 49.5 && leader.speed == 14.6 && leader.acceleration == 0 && state.radar.braking == 0);
    EXPECT(state.now.has_leader == 1 && state.radar.present && state.radar.measured && state.faults == 0);
}

TEST(a_leaders_braking_passes_a_quick_lag_and_then_a_smooth_one)
{
    watch(1);
    EQUAL(track(49.5, 14.6).acceleration, -1 - (3 - 1) * 0.1 / 0.75);
    EQUAL(state.radar.braking, 1 + (4 - 1) * 0.1 / 0.15);
}

static double distance_seen, speed_seen;

static bool is_the_same_vehicle(void)
{
    watch(1);
    return track(distance_seen, speed_seen).acceleration != 0;
}

TEST(a_jump_in_distance_or_speed_is_another_vehicle)
{
    speed_seen = 15;
    EQUAL(edge(is_the_same_vehicle, &distance_seen, 50, 60), 49.5 + 3);
    EQUAL(edge(is_the_same_vehicle, &distance_seen, 50, 40), 49.5 - 3);
    distance_seen = 49.5;
    EQUAL(edge(is_the_same_vehicle, &speed_seen, 15, 20), 15 + 1 + 1.2);
    EQUAL(edge(is_the_same_vehicle, &speed_seen, 15, 10), 15 - 1 - 1.2);
}

TEST(a_leader_neither_overlaps_nor_reverses)
{
    const sg_leader leader = track(-1, -1);
    EXPECT(leader.distance == 0 && leader.speed == 0 && state.faults == 0);
    EQUAL(track(-1, NAN).distance, 0);
}

TEST(without_radar_the_last_speed_loses_a_margin_once_and_the_leader_brakes_at_1_mps2)
{
    watch(0);
    state.faults = SG_FAULT_SPEED;
    EQUAL(track(NAN, NAN).speed, 15 - 0.3 - 0.1);
    EQUAL(state.now.leader.distance, 50 - 0.54);
    EQUAL(state.faults, SG_FAULT_SPEED | SG_FAULT_AHEAD_DISTANCE | SG_FAULT_AHEAD_SPEED);
    EQUAL(track(NAN, NAN).speed, 14.5);
    EQUAL(state.radar.braking, 1);
}

TEST(a_leader_that_was_braking_harder_is_predicted_to_go_on_so_until_it_stands)
{
    watch(4);
    EQUAL(track(NAN, NAN).speed, 15 - 0.3 - 0.4);
    state.radar.leader = (sg_leader){1, 0.1, -4};
    const sg_leader leader = track(NAN, NAN);
    EXPECT(leader.speed == 0 && leader.distance == 0);
}

TEST(a_leader_that_was_never_seen_is_extrapolated_from_the_set_gap)
{
    state.radar.leader.acceleration = -5; /* of an earlier one */
    EQUAL(track(NAN, NAN).speed, 19.9);
    EQUAL(state.now.leader.distance, 3 + 2 * 20 - 0.01);
}

TEST(of_half_a_measurement_only_a_distance_counts)
{
    watch(0);
    EQUAL(track(40, NAN).distance, 40);
    EQUAL(state.faults, SG_FAULT_AHEAD_SPEED);
    state.faults = 0;
    EQUAL(track(NAN, 30).speed, 14.5);
    EQUAL(state.faults, SG_FAULT_AHEAD_DISTANCE);
}

static bool is_believed(void)
{
    track(distance_seen, speed_seen);
    return state.radar.measured;
}

TEST(a_radar_is_believed_within_wide_ranges)
{
    speed_seen = 15;
    EQUAL(edge(is_believed, &distance_seen, 50, -1e6), -10);
    EQUAL(edge(is_believed, &distance_seen, 50, 1e6), 1e5);
    distance_seen = 50;
    EQUAL(edge(is_believed, &speed_seen, 15, -1e6), -200);
    EQUAL(edge(is_believed, &speed_seen, 15, 1e6), 200);
}
