# Yours to edit: tvimcc never overwrites this file. As written, it suits QEMU's mps2-an386.
CROSS = arm-none-eabi-
# For a Cortex-M7 with hardware double: -mcpu=cortex-m7 -mfpu=fpv5-d16
CPU = -mthumb -mfloat-abi=hard -mcpu=cortex-m4 -mfpu=fpv4-sp-d16
LIBC = --specs=nano.specs
# The processor's clock, which SysTick counts.
TIMER_HZ = 25000000
CFLAGS = -std=c99 -O2 -g -Wall -Wextra
BOARD_SOURCES = main.c board.c
