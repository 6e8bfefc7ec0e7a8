/* The clock of a part that is to be learned. */
#ifndef TVIMCC_PART_LESSON_H
#define TVIMCC_PART_LESSON_H

#include "motion/tvimcc_part_format.h"
#include "motion/tvimcc_part_state.h"

#if TVIMCC_HAS_LEARNING

static inline void tvimcc_part_read_lesson(tvimcc_part *part, const uint8_t header[])
{
    part->lesson.first = tvimcc_part_long_word(header, TVIMCC_PART_AT_FIRST);
    part->lesson.last = tvimcc_part_long_word(header, TVIMCC_PART_AT_LAST);
    part->lesson.piece_start = 0u;
    part->lesson.piece_time = 0u;
    part->lesson.span = tvimcc_part_word(header, TVIMCC_PART_AT_SPAN);
    part->lesson.key = tvimcc_part_word(header, TVIMCC_PART_AT_KEY);
}

static inline void tvimcc_part_time_piece(tvimcc_part *part, uint32_t length)
{
    part->lesson.piece_start += part->lesson.piece_time;
    part->lesson.piece_time = length;
}

static inline void tvimcc_part_drop_lesson(tvimcc_part *part)
{
    part->lesson.key = 0u;
    part->lesson.last = 0u;
}

#else
#define tvimcc_part_read_lesson(part, header) ((void)0)
#define tvimcc_part_time_piece(part, length) ((void)0)
#define tvimcc_part_drop_lesson(part) ((void)0)
#endif

#endif
