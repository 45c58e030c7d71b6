/* A plugin for qemu-system-arm that models the cycles of a Cortex-M4F which runs from an STM32F4's flash.
 * cortex_m4.py costs each instruction. This adds what only a run shows: taken branches, and waits for the flash.
 *
 * Its arguments, in this order: costs=FILE, waits=N (the flash's wait states), out=DESCRIPTOR.
 * Whenever the firmware reads its timer, the count so far goes to that descriptor, and the caches are emptied. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "plugin.h"

#define FLASH_BYTES (4U << 20U) /* as in boards/mps2.ld */
#define LINE_BYTES 16U
#define LINES (FLASH_BYTES / LINE_BYTES)
#define NO_LINE UINT32_MAX

enum { PLAIN, LOADS, TIMER_ENTRY, TIMER };

/* For each halfword of flash; Cost in cortex_m4.py. */
static struct cost {
    uint8_t in_sequence, as_target, refill, role;
} costs[FLASH_BYTES / 2U];

/* The lines in use form a ring through the entry LINES, from the newest to the oldest. */
typedef struct {
    struct {
        uint32_t older, newer;
        bool held;
    } line[LINES + 1U];
    uint32_t room;
} cache;

/* A block that QEMU has translated. QEMU cuts blocks where it likes, and the count does not depend on that. */
typedef struct {
    uint32_t start, end;
    struct cost first, last;
    uint32_t first_line, lines; /* from that in which the first instruction ends */
    uint32_t cycles[];          /* of the further instructions that end in each line */
} run;

static cache code, data;
static uint32_t waits;
static int out;

static uint64_t now;        /* cycles, without waits for data */
static uint64_t data_waits; /* apart, since a prefetch makes no progress while data has the flash */
static uint32_t next_address, refill;
static uint32_t present_line, prefetched_line;
static uint64_t prefetched_at;

static void drop(cache *self, uint32_t line)
{
    self->line[self->line[line].newer].older = self->line[line].older;
    self->line[self->line[line].older].newer = self->line[line].newer;
    self->line[line].held = false;
    self->room++;
}

/* Make a line the newest, in place of the least recently used. Returns whether it was held. */
static inline bool touch(cache *self, uint32_t line)
{
    const bool held = self->line[line].held;
    if (self->line[LINES].older == line) {
        return true;
    }
    if (held || (self->room == 0U)) {
        drop(self, held ? line : self->line[LINES].newer);
    }
    const uint32_t newest = self->line[LINES].older;
    self->line[line].older = newest;
    self->line[line].newer = LINES;
    self->line[line].held = true;
    self->line[newest].newer = self->line[LINES].older = line;
    self->room--;
    return held;
}

static void empty(cache *self)
{
    while (self->line[LINES].older != LINES) {
        drop(self, self->line[LINES].older);
    }
}

static inline void fetch(uint32_t line)
{
    if (line == present_line) {
        return;
    }
    if (!touch(&code, line)) {
        const uint64_t ready = (line == prefetched_line) ? prefetched_at : (now + waits);
        now = (ready > now) ? ready : now;
    }
    present_line = line;
    prefetched_line = line + 1U;
    prefetched_at = now + waits + 1U;
}

static void on_load(unsigned thread, uint32_t kind, uint64_t address, void *unused)
{
    (void)thread, (void)kind, (void)unused;
    if ((address < FLASH_BYTES) && !touch(&data, (uint32_t)address / LINE_BYTES)) {
        data_waits += waits;
    }
}

static void on_run(unsigned thread, void *given)
{
    const run *self = given;
    const bool branched = self->start != next_address;
    (void)thread;
    now += branched ? refill : 0U;
    fetch(self->start / LINE_BYTES);
    fetch(self->first_line);
    now += branched ? self->first.as_target : self->first.in_sequence;
    for (uint32_t i = 0U; i < self->lines; i++) {
        fetch(self->first_line + i);
        now += self->cycles[i];
    }
    next_address = self->end;
    refill = self->last.refill;
}

static void on_reading(unsigned thread, void *unused)
{
    const uint64_t cycles = now + data_waits;
    (void)thread, (void)unused;
    if (write(out, &cycles, sizeof(cycles)) < 0) {
        _exit(1);
    }
    empty(&code);
    empty(&data);
    present_line = prefetched_line = NO_LINE;
    next_address = refill = 0U;
}

static uint32_t end_of(const struct instruction *instruction)
{
    return (uint32_t)(qemu_plugin_insn_vaddr(instruction) + qemu_plugin_insn_size(instruction));
}

static void on_translation(uint64_t id, struct block *block)
{
    const size_t count = qemu_plugin_tb_n_insns(block);
    const uint32_t start = (uint32_t)qemu_plugin_insn_vaddr(qemu_plugin_tb_get_insn(block, 0U));
    const uint32_t end = end_of(qemu_plugin_tb_get_insn(block, count - 1U));
    (void)id;
    if ((start >= FLASH_BYTES) || (end > FLASH_BYTES) || (costs[start / 2U].role == TIMER)) {
        return;
    }
    if (costs[start / 2U].role == TIMER_ENTRY) {
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_reading, 0, NULL);
        return;
    }
    run *self = calloc(1U, sizeof(run) + (count * sizeof(uint32_t))); /* kept for as long as QEMU runs */
    self->start = start;
    self->end = end;
    self->first = costs[start / 2U];
    self->first_line = (end_of(qemu_plugin_tb_get_insn(block, 0U)) - 1U) / LINE_BYTES;
    for (size_t i = 0U; i < count; i++) {
        struct instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        self->last = costs[qemu_plugin_insn_vaddr(instruction) / 2U];
        self->lines = ((end_of(instruction) - 1U) / LINE_BYTES) - self->first_line + 1U;
        self->cycles[self->lines - 1U] += (i > 0U) ? self->last.in_sequence : 0U;
        if (self->last.role == LOADS) {
            qemu_plugin_register_vcpu_mem_cb(instruction, on_load, 0, ANY_ACCESS, NULL);
        }
    }
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, self);
}

static void make(cache *self, uint32_t lines)
{
    self->line[LINES].older = self->line[LINES].newer = LINES;
    self->room = lines;
}

int qemu_plugin_install(uint64_t id, const void *about_qemu, int count, char **arguments)
{
    (void)about_qemu;
    FILE *file = (count == 3) ? fopen(strchr(arguments[0], '=') + 1, "rb") : NULL;
    if ((file == NULL) || (fread(costs, sizeof(costs[0]), FLASH_BYTES / 2U, file) == 0U)) {
        return 1;
    }
    waits = (uint32_t)atoi(strchr(arguments[1], '=') + 1);
    out = atoi(strchr(arguments[2], '=') + 1);
    make(&code, 64U);
    make(&data, 8U);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    return fclose(file);
}
