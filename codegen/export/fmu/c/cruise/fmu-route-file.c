/* resources/route.csv: a header, then distance, speed, grade and, where there is a stop, its seconds.
 * A route with hard limits has a fifth column for them. */
#include <stdlib.h>
#include <string.h>

#include "fmu-resource.h"
#include "fmu-route.h"

#define HEADER "distance (m),speed (m/s),grade (%),stop (s)"
#define LIMITS_HEADER HEADER ",hard limit (m/s)"
#define LONGEST_LINE 200
#define MOST_ROWS 20000000U

/* Plain decimals only. strtod would follow the importer's locale, in which the point may be a comma. */
static bool read_number(const char **text, double *number)
{
    const char *at = *text;
    const double sign = (*at == '-') ? -1.0 : 1.0;
    double digits = 0.0;
    double scale = 1.0;
    bool fraction = false;
    bool found = false;
    for (at += (sign < 0.0) ? 1 : 0; ((*at >= '0') && (*at <= '9')) || ((*at == '.') && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
        } else {
            digits = (10.0 * digits) + (double)(*at - '0');
            scale *= fraction ? 10.0 : 1.0;
            found = true;
        }
    }
    *number = (sign * digits) / scale;
    *text = found ? at : *text;
    return found;
}

static bool read_cell(const char **text, double *number, double least, double most)
{
    const bool good = read_number(text, number) && (*number >= least) && (*number <= most) && (**text == ',');
    *text += good ? 1 : 0;
    return good;
}

/* An empty cell leaves the number as it is. */
static bool read_optional(const char **text, double *number)
{
    return (**text == '\0') || (**text == ',') || (read_number(text, number) && (*number >= 0.0));
}

static bool read_row(const char *text, sg_fmu_row *row, const sg_fmu_row *before)
{
    bool good = read_cell(&text, &row->distance, (before != NULL) ? before->distance : 0.0, 1e8) &&
                read_cell(&text, &row->speed, 1e-9, 1000.0) && read_cell(&text, &row->grade, -100.0, 100.0);
    row->stop_s = -1.0;
    row->hard_limit = 0.0;
    good = good && read_optional(&text, &row->stop_s);
    if (good && (*text == ',')) {
        text++;
        good = read_optional(&text, &row->hard_limit);
    }
    good = good && (*text == '\0');
    if (good) {
        row->grade /= 100.0;
        row->height = (before != NULL) ? (before->height + (before->grade * (row->distance - before->distance))) : 0.0;
    }
    return good;
}

/* Without its ending. One that is too long reads as a bad row. */
static bool read_line(FILE *file, char line[LONGEST_LINE])
{
    const bool found = fgets(line, LONGEST_LINE, file) != NULL;
    if (found) {
        line[(strlen(line) < (LONGEST_LINE - 1U)) ? strcspn(line, "\r\n") : 0U] = '\0';
    }
    return found;
}

static bool differ(double a, double b)
{
    return (a < b) || (a > b);
}

static void link_rows(sg_fmu_route *route)
{
    size_t stop = route->rows;
    size_t change = route->rows;
    route->top_speed = 0.0;
    for (size_t i = route->rows; i-- > 0U;) {
        sg_fmu_row *row = &route->row[i];
        stop = (row->stop_s >= 0.0) ? i : stop;
        row->next_stop = stop;
        row->next_change = change;
        change = ((i > 0U) && (differ(row[-1].speed, row->speed) || differ(row[-1].hard_limit, row->hard_limit)))
                     ? i
                     : change;
        route->top_speed = (row->speed > route->top_speed) ? row->speed : route->top_speed;
    }
}

static void blame_line(char *problem, size_t number)
{
    char digits[24] = "";
    char *first = &digits[sizeof(digits) - 1U];
    for (size_t rest = number; rest > 0U; rest /= 10U) {
        *--first = (char)('0' + (int)(rest % 10U));
    }
    (void)strcat(strcat(strcpy(problem, "resources/route.csv, line "), first),
                 ": is missing or damaged. Generate the FMU again with --route, which reads any route file.");
}

static sg_fmu_route *read_rows(FILE *file, char *problem)
{
    char line[LONGEST_LINE];
    size_t rows = 0U;
    while (read_line(file, line) && (rows <= MOST_ROWS)) {
        rows++;
    }
    sg_fmu_route *route = (rows <= MOST_ROWS) ? malloc(sizeof(*route) + (rows * sizeof(sg_fmu_row))) : NULL;
    if (route == NULL) {
        (void)strcpy(problem, "resources/route.csv has too many rows. Generate the FMU with a shorter route.");
        return NULL;
    }
    rewind(file);
    size_t good = (read_line(file, line) && ((strcmp(line, HEADER) == 0) || (strcmp(line, LIMITS_HEADER) == 0)))
                      ? 1U
                      : 0U; /* lines */
    while ((good > 0U) && (good < rows) && read_line(file, line) &&
           read_row(line, &route->row[good - 1U], (good > 1U) ? &route->row[good - 2U] : NULL)) {
        good++;
    }
    if ((good < rows) || (good < 3U)) {
        blame_line(problem, good + 1U);
        free(route);
        return NULL;
    }
    route->rows = rows - 1U;
    link_rows(route);
    return route;
}

sg_fmu_route *sg_fmu_read_route(const char *location, char problem[SG_FMU_MESSAGE_BYTES])
{
    FILE *file = sg_fmu_open_resource(location, "route.csv");
    if (file == NULL) {
        (void)strcpy(problem,
                     "resources/route.csv cannot be opened. The importer must unpack it, and pass its folder.");
        return NULL;
    }
    sg_fmu_route *route = read_rows(file, problem);
    (void)fclose(file);
    return route;
}
