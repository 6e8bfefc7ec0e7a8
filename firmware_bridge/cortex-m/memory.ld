/* Yours to edit: tvimcc never overwrites this file. As written, it suits QEMU's MPS2 boards. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 4M
}
