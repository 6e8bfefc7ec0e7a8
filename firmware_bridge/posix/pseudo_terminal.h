/* The link's bytes, through a pseudo-terminal that only this user can open. It needs
   _XOPEN_SOURCE 700. */
#ifndef TVIMCC_BRIDGE_PSEUDO_TERMINAL
#define TVIMCC_BRIDGE_PSEUDO_TERMINAL

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "bridge.h"

#define TERMINAL_NAME_BYTES 64

static int terminal_master = -1;
static int terminal_slave = -1; /* held open, so that its settings last from host to host */
static char terminal_name[TERMINAL_NAME_BYTES];

static uint32_t terminal_receive(uint8_t bytes[], uint32_t most) {
    const ssize_t count = read(terminal_master, bytes, most);
    return count > 0 ? (uint32_t)count : 0u;
}

static uint32_t terminal_send(const uint8_t bytes[], uint32_t count) {
    const ssize_t sent = write(terminal_master, bytes, count);
    return sent > 0 ? (uint32_t)sent : 0u;
}

static bool terminal_make_raw(void) {
    struct termios settings;
    if (tcgetattr(terminal_slave, &settings) != 0) {
        return false;
    }
    settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
    return tcsetattr(terminal_slave, TCSANOW, &settings) == 0;
}

/* Nobody can open the terminal until it is unlocked, so its mode is set first. */
static bool terminal_create(void) {
    terminal_master = posix_openpt(O_RDWR | O_NOCTTY);
    const char *name =
        terminal_master >= 0 && grantpt(terminal_master) == 0 ? ptsname(terminal_master) : NULL;
    if (name == NULL || chmod(name, S_IRUSR | S_IWUSR) != 0 || unlockpt(terminal_master) != 0) {
        return false;
    }
    (void)snprintf(terminal_name, sizeof terminal_name, "%s", name);
    terminal_slave = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC);
    return terminal_slave >= 0 && terminal_make_raw() &&
           fcntl(terminal_master, F_SETFL, O_NONBLOCK) == 0 &&
           fcntl(terminal_master, F_SETFD, FD_CLOEXEC) == 0;
}

/* Remove `path` if it leads to this terminal, or to a terminal that a killed bridge had. */
static void terminal_remove_link(const char *path) {
    char target[TERMINAL_NAME_BYTES] = {0};
    if (readlink(path, target, sizeof target - 1u) > 0 &&
        (strcmp(target, terminal_name) == 0 ||
         (strncmp(target, "/dev/pts/", 9) == 0 && access(target, F_OK) != 0))) {
        (void)unlink(path);
    }
}

static void terminal_close(const char *path) {
    terminal_remove_link(path);
    (void)close(terminal_slave);
    (void)close(terminal_master);
    terminal_master = terminal_slave = -1;
}

/* `path` becomes a symbolic link to the terminal. On failure it says why, and returns false. */
static bool terminal_open(const char *path) {
    if (terminal_create()) {
        terminal_remove_link(path);
        if (symlink(terminal_name, path) == 0) {
            return true;
        }
    }
    (void)fprintf(stderr, "%s: the port %s cannot be made (%s); %s\n", CONTROLLER_LABEL, path,
                  strerror(errno),
                  errno == EEXIST ? "end the program that has it, remove it, or give another path"
                                  : "give a path in a folder that you can write to");
    terminal_close(path);
    return false;
}

#endif
