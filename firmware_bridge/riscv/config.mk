# Yours to edit: tvimcc never overwrites this file. As written, it suits QEMU's virt board.
CROSS = riscv64-unknown-elf-
# For RV64: -march=rv64imafdc -mabi=lp64d -mcmodel=medany
CPU = -march=rv32imafc -mabi=ilp32f
LIBC = --specs=picolibc.specs
# The rate at which mtime counts.
TIMER_HZ = 10000000
CFLAGS = -std=c99 -O2 -g -Wall -Wextra
BOARD_SOURCES = main.c board.c
