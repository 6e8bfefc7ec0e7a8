/* A board as the first release knew them: three calls, and no word of the link. */
#include "stage.h"

void board_exchange(const bridge_status *status, bridge_orders *orders) {
    stage_braked = !status->driving;
    orders->enable = true;
}
