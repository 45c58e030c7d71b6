/* Any Linux machine. The link is standard input and output, and the program ends with it. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "board.h"
#include "processor.h"
#include "server.h"

#define STACK_BYTES (256U * 1024U) /* that are watched; the stack itself is larger */
#define NS_PER_S 1000000000U

static uint8_t outgoing[4096];
static size_t outgoing_count;
static uintptr_t stack_floor;
static const volatile uint64_t *instructions; /* only under qemu/counter.c */

static size_t moved(ssize_t count)
{
    if ((count == 0) || ((count < 0) && (errno != EINTR))) {
        exit(0);
    }
    return (count < 0) ? 0U : (size_t)count;
}

static void flush(void)
{
    for (size_t sent = 0U; sent < outgoing_count;) {
        sent += moved(write(STDOUT_FILENO, &outgoing[sent], outgoing_count - sent));
    }
    outgoing_count = 0U;
}

board_description board_init(void)
{
    const char *counter = getenv("SHIFTGEN_COUNTER_FD");
    void *count = counter ? mmap(NULL, sizeof(uint64_t), PROT_READ, MAP_SHARED, atoi(counter), 0) : MAP_FAILED;
    if (count != MAP_FAILED) {
        instructions = count;
        return (board_description){"linux", HIL_TICKS_INSTRUCTIONS, 0U};
    }
    return (board_description){"linux", HIL_TICKS_TIME, NS_PER_S};
}

uint8_t board_receive(void)
{
    static uint8_t incoming[4096];
    static size_t count;
    static size_t next;
    flush();
    while (next == count) {
        count = moved(read(STDIN_FILENO, incoming, sizeof(incoming)));
        next = 0U;
    }
    return incoming[next++];
}

void board_send(uint8_t byte)
{
    if (outgoing_count == sizeof(outgoing)) {
        flush();
    }
    outgoing[outgoing_count++] = byte;
}

uint64_t board_ticks(void)
{
    if (instructions != NULL) {
        return *instructions;
    }
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return ((uint64_t)now.tv_sec * NS_PER_S) + (uint64_t)now.tv_nsec;
}

uintptr_t processor_stack_floor(void)
{
    return stack_floor;
}

/* Exactly two instructions on aarch64, the only Linux target whose instructions are counted. */
void processor_spin(uint32_t turns)
{
#ifdef __aarch64__
    __asm volatile("1: subs %w0, %w0, #1\n b.ne 1b" : "+r"(turns) : : "cc");
#else
    for (; turns > 0U; turns--) {
        __asm volatile("");
    }
#endif
}

int main(void)
{
    stack_floor = (uintptr_t)__builtin_frame_address(0) - STACK_BYTES;
    server_run();
}
