/* White noise for the command, under any law. It has two values, so it is as strong as its peak
 * allows. Each sample's sign is a hash of its number, so the host need not record it.
 * It swells at first, so that a guard can end it before it has shown its full strength. */
#ifndef TVIMCC_MEASURING_SHAKE_H
#define TVIMCC_MEASURING_SHAKE_H

#include "servo/tvimcc_limit.h"
#include "servo/tvimcc_measuring_state.h"

/* Returns the shaken command, within its limits. */
static inline tvimcc_real tvimcc_shake_step(tvimcc_shake *shake, const tvimcc_range *range,
                                            int32_t swelling, tvimcc_real command)
{
    tvimcc_real shaken = command;

    shake->added = TVIMCC_REAL(0.0);
    if (shake->left != 0u) {
        uint32_t mixed;
        tvimcc_real size = shake->amplitude;

        shake->left--;
        shake->done++;
        if (shake->done < (uint32_t)swelling) {
            size *= (tvimcc_real)shake->done / (tvimcc_real)swelling;
        }
        mixed = shake->done * 0x9E3779B1u;
        mixed = (mixed ^ (mixed >> 16u)) * 0x85EBCA6Bu;
        mixed = (mixed ^ (mixed >> 13u)) * 0xC2B2AE35u;
        shake->added = (mixed < 0x80000000u) ? size : -size;
        shaken = tvimcc_limit(range, command + shake->added);
    }
    return shaken;
}

#endif
