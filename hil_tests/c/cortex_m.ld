/* The layout of any Cortex-M image. A board's script gives FLASH, RAM and STACK_BYTES, then includes this. */
ENTRY(on_reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* First in RAM, so that an overflow faults and overwrites nothing. */
    .stack (NOLOAD) : ALIGN(8) { stack_floor = .; . += STACK_BYTES; stack_top = .; } > RAM
    .data : ALIGN(8) { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM

    data_image = LOADADDR(.data);
}
