/* Tests and their checks. main.c runs them. */
#ifndef TEST_H
#define TEST_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TEST(name)                                            \
    static void name(void);                                   \
    __attribute__((constructor)) static void add_##name(void) \
    {                                                         \
        add_test(name, #name, __FILE__);                      \
    }                                                         \
    static void name(void)

#define EXPECT(condition) equal((condition) != 0, 1, #condition, __FILE__, __LINE__)
#define EQUAL(actual, expected) equal(actual, expected, #actual, __FILE__, __LINE__)
#define BETWEEN(actual, least, most) between(actual, least, most, #actual, __FILE__, __LINE__)
#define NEAR(actual, expected, by) BETWEEN(actual, (expected) - (by), (expected) + (by))

void add_test(void (*run)(void), const char *name, const char *file);
void equal(double actual, double expected, const char *text, const char *file, int line);
void between(double actual, double least, double most, const char *text, const char *file, int line);

/* Called before each test. */
void reset(void);

#endif
