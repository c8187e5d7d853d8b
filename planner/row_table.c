#include "planner/row_table.h"

#include "base/error.h"
#include "base/memory.h"
#include "mcis/reachability.h"
#include "planner/tolerances.h"

struct placed_facet {
    struct facet facet;
    double place[AXES]; /* Facets that are close in this tend to matter in the same steps. */
    double key;
    size_t order;
};

static size_t blocks_for(size_t rows)
{
    return (rows + ROW_BLOCK - 1) / ROW_BLOCK;
}

/* Of a facet and its mirror image, the one that opposes a rising position or else velocity. */
static struct facet upper_facet(const struct facet *facet)
{
    const double *normal = facet->slab.normal;
    if (normal[POSITION] != 0 ? normal[POSITION] > 0 : normal[VELOCITY] >= 0)
        return *facet;
    struct facet mirrored = {.slab = slab_mirrored(facet->slab)};
    for (int axis = 0; axis < AXES; axis++) {
        mirrored.zone_low[axis] = -facet->zone_high[axis];
        mirrored.zone_high[axis] = -facet->zone_low[axis];
    }
    return mirrored;
}

static struct placed_facet placed(const struct facet *facet, size_t order, size_t intervals)
{
    struct placed_facet result = {.facet = upper_facet(facet), .order = order};
    for (int axis = VELOCITY; axis < AXES; axis++) {
        const double low = result.facet.zone_low[axis];
        const double high = result.facet.zone_high[axis];
        result.place[axis] = isfinite(low) ? low : isfinite(high) ? high : 0;
    }
    /* A segment reaches N / 2 times as far in velocity as in acceleration. */
    result.place[ACCELERATION] *= (double)intervals / 2;
    /* Facets on velocity alone matter at every position, so they are kept apart. */
    result.place[POSITION] = facet->slab.normal[POSITION] == 0 ? 1e9 : 0;
    return result;
}

static int compare_keys(const void *left, const void *right)
{
    const struct placed_facet *a = left;
    const struct placed_facet *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static void sort_along_widest_axis(struct placed_facet *facets, size_t count)
{
    int widest = 0;
    double greatest_width = -1;
    for (int axis = 0; axis < AXES; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            low = fmin(low, facets[i].place[axis]);
            high = fmax(high, facets[i].place[axis]);
        }
        if (high - low > greatest_width) {
            greatest_width = high - low;
            widest = axis;
        }
    }
    for (size_t i = 0; i < count; i++)
        facets[i].key = facets[i].place[widest];
    qsort(facets, count, sizeof *facets, compare_keys);
}

/* The order of a k-d tree: every aligned run of a power of two is a compact cluster. */
static void cluster(struct placed_facet *facets, size_t count)
{
    size_t run = ROW_BLOCK;
    while (run < count)
        run *= 2;
    for (; run > ROW_BLOCK; run /= 2)
        for (size_t first = 0; first < count; first += run)
            sort_along_widest_axis(facets + first, count - first < run ? count - first : run);
}

/* The stage rows of the last knot already say this. */
static bool repeats_stage_limit(const struct slab *slab, const struct stage_limits *limits)
{
    for (int axis = 0; axis < AXES; axis++)
        if (slab->normal[(axis + 1) % AXES] == 0 && slab->normal[(axis + 2) % AXES] == 0)
            return slab->bound / fabs(slab->normal[axis]) >=
                   limits->slabs[axis].bound * (1 - 8 * DBL_EPSILON);
    return false;
}

/* The limit at `knot`, scaled to unit length. */
static void write_row(struct row_table *table, size_t intervals, size_t row, struct slab slab,
                      size_t knot)
{
    union vector gains;
    horizon_gains(&slab, knot, &gains);
    const double scale = 1 / sqrt(vector_dot(intervals, &gains, &gains));
    const double margin = TERMINAL_MARGIN * slab_jerk_span(&slab);
    const double later = (double)(intervals - knot);
    slab.normal[ACCELERATION] +=
        later * (later / 2 * slab.normal[POSITION] - slab.normal[VELOCITY]);
    slab.normal[VELOCITY] -= later * slab.normal[POSITION];

    struct row_block *block = row_table_block(table, intervals, row / ROW_BLOCK);
    const size_t lane = row % ROW_BLOCK;
    for (int axis = 0; axis < AXES; axis++)
        block->normal[axis][lane] = slab.normal[axis] * scale;
    block->bound[lane] = slab.bound * scale;
    block->overshoot[lane] = TERMINAL_OVERSHOOT * margin * scale;
    for (size_t i = 0; i < intervals; i++) {
        block->gains[i][lane] = gains.at[i] * scale;
        block->reach[lane] += fabs(gains.at[i] * scale) * (1 + RATE_SHAVE);
    }
}

static void write_stage_rows(struct row_table *table, const struct joint_limits *limits,
                             size_t intervals)
{
    size_t row = table->facet_blocks * ROW_BLOCK;
    for (size_t i = 0; i < limits->planned.count; i++) {
        const struct slab *slab = &limits->planned.slabs[i];
        if (i == ACCELERATION || isinf(slab->bound))
            continue;

        for (size_t knot = 1; knot <= intervals; knot++)
            write_row(table, intervals, row++, *slab, knot);
    }
    table->block_count = blocks_for(row);
}

static void widen_zone(struct zone_node *node, size_t lane, int axis, double low, double high)
{
    node->low[axis][lane] = fmin(node->low[axis][lane], low);
    node->high[axis][lane] = fmax(node->high[axis][lane], high);
}

static void write_facets(struct row_table *table, const struct placed_facet *facets, size_t count,
                         size_t intervals)
{
    for (size_t row = 0; row < count; row++) {
        const struct facet *facet = &facets[row].facet;

        write_row(table, intervals, row, facet->slab, intervals);
        for (int axis = 0; axis < AXES; axis++)
            widen_zone(&table->nodes[row / ROW_BLOCK], row % ROW_BLOCK, axis, facet->zone_low[axis],
                       facet->zone_high[axis]);
    }
}

static void grow_tree(struct row_table *table)
{
    size_t level = 0;
    table->node_count = table->facet_blocks;
    while (table->node_count - level > 1) {
        const size_t above = table->node_count;
        for (size_t child = level; child < above; child++) {
            const size_t parent = above + (child - level) / ROW_BLOCK;
            const size_t lane = (child - level) % ROW_BLOCK;
            const struct zone_node *zones = &table->nodes[child];
            table->first_child[parent] = (uint32_t)(child - lane);
            for (int axis = 0; axis < AXES; axis++)
                for (size_t i = 0; i < ROW_BLOCK; i++)
                    widen_zone(&table->nodes[parent], lane, axis, zones->low[axis][i],
                               zones->high[axis][i]);
            table->node_count = parent + 1;
        }
        level = above;
    }
}

/* Room for `facets`, with empty zones and rows that nothing reaches. */
static bool allocate(struct row_table *table, size_t facets, size_t intervals)
{
    table->facet_blocks = facets ? blocks_for(facets) : 1;
    const size_t blocks = table->facet_blocks + blocks_for(MAX_STAGE_SLABS * intervals);
    const size_t nodes = 2 * table->facet_blocks;
    table->blocks = allocate_aligned(blocks, row_block_size(intervals));
    table->nodes = allocate_aligned(nodes, sizeof *table->nodes);
    table->first_child = allocate_aligned(nodes, sizeof *table->first_child);
    if (!table->blocks || !table->nodes || !table->first_child)
        return false;
    for (size_t lane = 0; lane < ROW_BLOCK; lane++) {
        for (size_t i = 0; i < blocks; i++)
            row_table_block(table, intervals, i)->bound[lane] = 1;
        for (size_t i = 0; i < nodes * AXES; i++) {
            table->nodes[i / AXES].low[i % AXES][lane] = INFINITY;
            table->nodes[i / AXES].high[i % AXES][lane] = -INFINITY;
        }
    }
    return true;
}

faoc_status row_table_build(struct row_table *table, const struct joint_limits *limits,
                            const struct terminal_set *set, size_t intervals, faoc_error *error)
{
    struct placed_facet *facets = calloc(set->facet_count + 1, sizeof *facets);
    size_t count = 0;
    for (size_t i = 0; facets && i < set->facet_count; i++)
        if (!repeats_stage_limit(&set->facets[i].slab, &limits->planned))
            facets[count++] = placed(&set->facets[i], i, intervals);
    const bool allocated = facets && allocate(table, count, intervals);
    if (allocated) {
        cluster(facets, count);
        write_facets(table, facets, count, intervals);
        write_stage_rows(table, limits, intervals);
        grow_tree(table);
    }
    free(facets);
    return allocated ? FAOC_OK : error_out_of_memory(error);
}

void row_table_free(struct row_table *table)
{
    free(table->blocks);
    free(table->nodes);
    free(table->first_child);
}
