/* Lays the program out in the FLASH and RAM of memory.ld. */
INCLUDE memory.ld
ENTRY(Reset_Handler)

SECTIONS {
    .text : {
        KEEP(*(.reset))
        *(.text .text.*)
    } > FLASH
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx .ARM.exidx.*) } > FLASH

    /* The stack gets all the free RAM, below the data. If it overflows, it leaves RAM and faults
       on most chips, and never overwrites the controller's state. */
    .stack (NOLOAD) : {
        . += (LENGTH(RAM) - SIZEOF(.data) - SIZEOF(.tdata) - SIZEOF(.bss) - ALIGNOF(.data)
              - ALIGNOF(.tdata) - ALIGNOF(.tbss) - ALIGNOF(.bss)) & ~15;
        stack_top = .;
    } > RAM

    /* picolibc keeps errno in thread-local storage: the one thread's copy is plain data. */
    .data : ALIGN(8) {
        data_start = .;
        *(.data .data.* .sdata .sdata.*)
        . = ALIGN(8);
    } > RAM AT > FLASH
    .tdata : {
        thread_start = .;
        *(.tdata .tdata.*)
        . = ALIGN(8);
        data_end = .;
    } > RAM AT > FLASH
    .tbss (NOLOAD) : { *(.tbss .tbss.*) } > RAM
    .bss (NOLOAD) : {
        . += SIZEOF(.tbss);
        *(.sbss .sbss.* .bss .bss.* COMMON)
        bss_end = .;
    } > RAM

    data_in_flash = LOADADDR(.data);
    bss_start = data_end;
    ASSERT(stack_top >= ORIGIN(RAM) + 2K, "under 2 KiB of RAM is left for the stack")
}
