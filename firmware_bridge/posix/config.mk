# Yours to edit: tvimcc never overwrites this file.
CFLAGS = -std=c99 -O2 -g -Wall -Wextra
BOARD_SOURCES = main.c board.c
