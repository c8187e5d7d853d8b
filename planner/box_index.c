#include "planner/box_index.h"

#include "base/memory.h"

bool box_index_init(struct box_index *index, size_t count)
{
    const size_t leaves = (count + BOX_FAN - 1) / BOX_FAN;
    index->branch_count = (leaves + BOX_FAN - 1) / BOX_FAN;
    const size_t fans = index->branch_count + leaves;
    index->branches = allocate_aligned(fans, sizeof *index->branches);
    if (!index->branches)
        return false;
    index->leaves = index->branches + index->branch_count;
    /* An empty box of infinities would still meet a state that is infinite. */
    for (struct box_fan *fan = index->branches; fan < index->branches + fans; fan++)
        for (int axis = 0; axis < AXES; axis++)
            for (size_t lane = 0; lane < BOX_FAN; lane++)
                fan->low[axis][lane] = fan->high[axis][lane] = NAN;
    return true;
}

void box_index_free(struct box_index *index)
{
    free(index->branches);
}

static void widen(struct box_fan *fans, size_t place, const struct box *box)
{
    for (int axis = 0; axis < AXES; axis++) {
        float *low = &fans[place / BOX_FAN].low[axis][place % BOX_FAN];
        float *high = &fans[place / BOX_FAN].high[axis][place % BOX_FAN];
        *low = fminf(*low, (float)box->low[axis]);
        *high = fmaxf(*high, (float)box->high[axis]);
    }
}

void box_index_set(struct box_index *index, size_t place, const struct box *box)
{
    widen(index->leaves, place, box);
    widen(index->branches, place / BOX_FAN, box);
}
