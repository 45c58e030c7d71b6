/* The map and the stops are those of `shiftgen run --route`. */
#include "fmu-route.h"

#include <math.h>

#define VIEW 2000.0      /* m */
#define CELL 20.0        /* m; the map holds the mean grade of each */
#define AT_THE_LINE 10.0 /* m, on either side */
#define AT_REST 0.05     /* m/s */
#define NOWHERE 1e12     /* m */

static double lesser(double a, double b)
{
    return (a < b) ? a : b;
}

/* The last at or before a place, or else the first. */
static const sg_fmu_row *row_at(const sg_fmu_route *route, double position)
{
    size_t low = 0U;
    size_t high = route->rows;
    while ((high - low) > 1U) {
        const size_t middle = (low + high) / 2U;
        if (route->row[middle].distance <= position) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &route->row[low];
}

static double distance_of(const sg_fmu_route *route, size_t row)
{
    return (row < route->rows) ? route->row[row].distance : NOWHERE;
}

static double height_at(const sg_fmu_route *route, double position)
{
    const sg_fmu_row *row = row_at(route, position);
    return row->height + (row->grade * (position - row->distance));
}

double sg_fmu_grade(const sg_fmu_route *route, double position)
{
    return row_at(route, position)->grade;
}

/* Changes of speed and the stop line have their exact places. Where they use up points, the cells grow. */
void sg_fmu_preview(const sg_fmu_route *route, const sg_fmu_stops *stops, double position, sg_road *road)
{
    const double line = distance_of(route, route->row[stops->made].next_stop);
    const double end = position + VIEW;
    double at = position;
    bool stopped = false;
    for (road->points = 0; !stopped && (at <= end) && (road->points < SG_ROAD_POINTS); road->points++) {
        const int32_t left = SG_ROAD_POINTS - 1 - road->points;
        const sg_fmu_row *row = row_at(route, at);
        const double cells = ceil(((end - at) / CELL) / (double)(left + 1));
        const double cell_end = CELL * (floor((at / CELL) + 1e-6) + ((cells > 1.0) ? cells : 1.0));
        double next = lesser(cell_end, distance_of(route, row->next_change));
        stopped = at >= line;
        if (!stopped && ((line < next) || ((left == 1) && (line < end)))) {
            next = line;
        }
        const double length = ((next - at) > 0.01) ? (next - at) : 0.01;
        road->distance[road->points] = (sg_real)(at - position);
        road->speed[road->points] = stopped ? (sg_real)0 : (sg_real)row->speed;
        road->hard_limit[road->points] = (sg_real)row->hard_limit;
        road->grade[road->points] = (sg_real)((height_at(route, at + length) - height_at(route, at)) / length);
        at = next;
    }
}

void sg_fmu_make_stops(const sg_fmu_route *route, sg_fmu_stops *stops, double position, const sg_situation *now)
{
    const size_t end = route->rows - 1U; /* a stop there is for good */
    size_t next = route->row[stops->made].next_stop;
    while ((next < end) && (position > (route->row[next].distance + AT_THE_LINE))) {
        *stops = (sg_fmu_stops){next + 1U, 0.0};
        next = route->row[stops->made].next_stop;
    }
    if ((next < end) && (position >= (route->row[next].distance - AT_THE_LINE)) && ((double)now->speed < AT_REST)) {
        const double tick_s = (double)now->calibration.tick_s;
        const bool queues =
            (now->has_leader != 0) && ((position + (double)now->leader.distance) <= route->row[next].distance);
        stops->stood_s += queues ? 0.0 : tick_s;
        if (!queues && (stops->stood_s > (route->row[next].stop_s - (0.5 * tick_s)))) {
            *stops = (sg_fmu_stops){next + 1U, 0.0};
        }
    }
}
