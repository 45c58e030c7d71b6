/* The route in the FMU's resources: its map for the planner, and the stops that it asks for. */
#ifndef SG_FMU_ROUTE_H
#define SG_FMU_ROUTE_H

#include <stddef.h>

#include "shiftgen.h"

#define SG_FMU_MESSAGE_BYTES 256

/* Each holds until the next. Before the first and past the last, the road goes on as it is there. */
typedef struct {
    double distance;    /* m */
    double speed;       /* m/s wanted */
    double grade;       /* rise over run */
    double stop_s;      /* s to stand; negative where there is no stop */
    double hard_limit;  /* m/s; 0 for none */
    double height;      /* m */
    size_t next_stop;   /* the first row from this one on that has a stop, or else the number of rows */
    size_t next_change; /* likewise, the first later one with another speed or limit */
} sg_fmu_row;

typedef struct {
    double top_speed; /* m/s */
    size_t rows;
    sg_fmu_row row[];
} sg_fmu_route;

/* All zero at the start. */
typedef struct {
    size_t made;    /* no row before this has a stop still to make */
    double stood_s; /* at the next one */
} sg_fmu_stops;

/* Read route.csv from a folder or its file URI. Returns a block to free; or NULL, and says why. */
sg_fmu_route *sg_fmu_read_route(const char *location, char problem[SG_FMU_MESSAGE_BYTES]);

double sg_fmu_grade(const sg_fmu_route *route, double position);

/* Fill a road's points with what lies ahead. */
void sg_fmu_preview(const sg_fmu_route *route, const sg_fmu_stops *stops, double position, sg_road *road);

/* Once a tick. A stop line goes when the vehicle has stood at it for its time, or has missed it. */
void sg_fmu_make_stops(const sg_fmu_route *route, sg_fmu_stops *stops, double position, const sg_situation *now);

#endif
