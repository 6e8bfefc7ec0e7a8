/* The kinds of request, and the results that the link adds to the controller's own. */
#ifndef TVIMCC_HOSTLINK_RESULTS
#define TVIMCC_HOSTLINK_RESULTS

enum {
    /* These may be repeated with no harm. */
    HOSTLINK_PING = 0,
    HOSTLINK_DESCRIBE = 1,
    HOSTLINK_STATUS = 2,
    HOSTLINK_READ = 3,
    HOSTLINK_WRITE = 4,
    HOSTLINK_READ_LEARNED = 5,
    /* From here on they are commands, and each is carried out only once. */
    HOSTLINK_HELLO = 16,
    HOSTLINK_STOP = 17,
    HOSTLINK_FEED = 18,
    HOSTLINK_RESET = 19,
    HOSTLINK_RECORD = 20,
    HOSTLINK_END_RECORD = 21,
    HOSTLINK_LEARN = 22,
    /* From here on they need the axes to be driven. */
    HOSTLINK_OPEN = 32,
    HOSTLINK_START = 33,
    HOSTLINK_MOVE = 34,
    HOSTLINK_JOG = 35,
    HOSTLINK_HOME = 36,
    HOSTLINK_RESUME = 37,
    HOSTLINK_EXPERIMENT = 40
};

enum {
    HOSTLINK_DONE = 0,
    HOSTLINK_UNFINISHED = 1, /* never sent: the request is taken up again in the next sample */
    HOSTLINK_BUSY = -11,     /* these two are the controller's too */
    HOSTLINK_MALFORMED = -13,
    HOSTLINK_UNKNOWN = -20, /* to this firmware */
    HOSTLINK_NOT_GREETED = -21,
    HOSTLINK_DISABLED = -22,
    HOSTLINK_FAULTED = -23,
    HOSTLINK_NOT_HOMED = -24,
    HOSTLINK_NO_HOMING = -25,
    HOSTLINK_OUT_OF_ORDER = -26,
    HOSTLINK_OTHER_PART = -27,
    HOSTLINK_WOULD_FALL = -28,
    HOSTLINK_UNMEASURED = -29
};

#endif
