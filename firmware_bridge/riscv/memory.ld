/* Yours to edit: tvimcc never overwrites this file. As written, it suits QEMU's virt board. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x80000000, LENGTH = 64M
    RAM (rw)   : ORIGIN = 0x84000000, LENGTH = 4M
}

/* The machine timer's registers. */
mtimecmp = 0x02004000;
mtime = 0x0200BFF8;
