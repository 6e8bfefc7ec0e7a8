/* The memory of the part reader. */
#ifndef TVIMCC_PART_STATE_H
#define TVIMCC_PART_STATE_H

#include <stdint.h>

#include "tvimcc_config.h"

/* One axis at the end of the piece that was read last. */
typedef struct {
    uint64_t position;        /* counts times 2^32 */
    tvimcc_real speed;        /* counts a sample */
    tvimcc_real acceleration; /* counts a sample squared */
    uint32_t frequency_code;
} tvimcc_part_axis;

/* What a part that is to be learned says of itself. Times are in samples times 256. */
typedef struct {
    uint64_t first;       /* the table covers the times from this one */
    uint64_t last;        /* up to this one, in laps */
    uint64_t piece_start; /* of the present piece */
    uint32_t piece_time;
    uint32_t span;        /* of a lap */
    uint32_t key;         /* 0 if the part is not to be learned */
} tvimcc_part_lesson;

/* Block n of the part lies in slot n % capacity. */
typedef struct {
    uint64_t unread_time;  /* of the checked pieces, in samples times 256 */
    uint64_t whole_time;   /* of all pieces, if the part was taken whole */
#if TVIMCC_HAS_LEARNING
    tvimcc_part_lesson lesson;
#endif
    const uint8_t *slots;
    uint8_t *buffer;       /* the same memory while a part is streamed, or else null */
    uint32_t capacity;     /* slots; 0 while there is no part */
    uint32_t block_count;  /* of the whole part, once its header has come */
    uint32_t checked;      /* blocks that have come and are sound */
    uint32_t filled;       /* bytes that have come of the next block */
    uint32_t checksum;     /* of the checked blocks */
    uint32_t running;      /* the same, with the bytes that have come since */
    uint32_t block;        /* that holds the next piece */
    uint32_t offset;       /* of the next piece in that block */
    uint32_t pieces_read;  /* of that block */
    int32_t groups_read;   /* of that piece */
    uint32_t coming[4];    /* its first group */
    uint32_t power_code;   /* these three are of the present piece */
    uint32_t feed_code;
    uint32_t ramp_codes;
    int32_t complete;      /* the last block has come */
    tvimcc_real feed_unit; /* of the feed's code */
    int32_t lift_axis;     /* that lifts the tool, or -1 */
    int32_t lift_sign;     /* 1 if its counts rise upwards, else -1 */
    int32_t clearance;     /* counts: where the tool is clear of the work */
    tvimcc_real plunge;    /* counts a sample, on the way back down */
    tvimcc_real longest_ramp; /* samples that a change of feed may need, anywhere in the part */
    tvimcc_part_axis axes[TVIMCC_AXES];
} tvimcc_part;

#endif
