/* With no argument it runs the tests. `FIRST LAST FILE` runs them on each of these mutants, those of that file first,
 * and prints a word for each. */
#define _XOPEN_SOURCE 700
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mutant.h"
#include "test.h"

enum { SURVIVED, FAILED, SKIPPED };

static struct {
    void (*run)(void);
    const char *name, *file;
} tests[1000];
static int count, running, failures;
int mutant;

void add_test(void (*run)(void), const char *name, const char *file)
{
    tests[count].run = run;
    tests[count].file = file;
    tests[count++].name = name;
}

void between(double actual, double least, double most, const char *text, const char *file, int line)
{
    if (!(actual >= least && actual <= most)) {
        if (mutant) {
            _exit(FAILED);
        }
        printf("%s:%d: %s: %s is %.10g, not %.10g to %.10g\n", file, line, tests[running].name, text, actual, least,
               most);
        failures++;
    }
}

void equal(double actual, double expected, const char *text, const char *file, int line)
{
    const double rounding = 1e-9 + 1e-8 * fabs(expected);
    between(actual, expected - rounding, expected + rounding, text, file, line);
}

int skip_mutant(void)
{
    _exit(SKIPPED);
}

/* Those of one file, or all the others. */
static void run_tests(const char *file, bool its_own)
{
    for (running = 0; running < count; running++) {
        if ((strcmp(tests[running].file, file) == 0) == its_own) {
            reset();
            tests[running].run();
        }
    }
}

static const char *outcome(const char *file)
{
    static const char *const words[] = {"survived", "failed", "skipped"};
    int status = 0;
    const pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {.tv_sec = 5}}, NULL);
        run_tests(file, true);
        run_tests(file, false);
        _exit(SURVIVED);
    }
    if (child < 0 || waitpid(child, &status, 0) != child) {
        abort();
    }
    return WIFEXITED(status) ? words[WEXITSTATUS(status)] : (WTERMSIG(status) == SIGVTALRM ? "hung" : "crashed");
}

int main(int given, char **arguments)
{
    if (given == 1) {
        run_tests("", false);
        printf("%d tests, %d failed checks\n", count, failures);
        return failures > 0;
    }
    for (mutant = atoi(arguments[1]); mutant <= atoi(arguments[2]); mutant++) {
        puts(outcome(arguments[3]));
    }
    return 0;
}
