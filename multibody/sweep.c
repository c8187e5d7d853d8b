#include "multibody/sweep.h"

#include "base/memory.h"

bool sweep_create(struct sweep *sweep, const struct tree *tree)
{
    const size_t solids = tree->shape_count + FAOC_MAX_OBSTACLES;
    *sweep = (struct sweep){
        .joints = allocate_aligned(tree->joints, sizeof *sweep->joints),
        .frames = allocate_aligned(tree->body_count, sizeof *sweep->frames),
        .chains = allocate_aligned(tree->chain_entries, sizeof *sweep->chains),
        .boxes = allocate_aligned(solids, sizeof *sweep->boxes),
        .pose_boxes = allocate_aligned(solids + 1, sizeof *sweep->pose_boxes),
    };
    if (!sweep->joints || !sweep->frames || !sweep->chains || !sweep->boxes || !sweep->pose_boxes)
        return false;
    for (int axis = 0; axis < 3; axis++)
        for (size_t pose = 0; pose < SWEEP_POSES; pose++)
            sweep->frames[0].vectors[axis][axis].at[pose] = 1;
    for (size_t i = 0; i < tree->body_count; i++)
        sweep->chains[tree->bodies[i].chain + tree->bodies[i].depth].still = true;
    return true;
}

void sweep_destroy(struct sweep *sweep)
{
    free(sweep->joints);
    free(sweep->frames);
    free(sweep->chains);
    free(sweep->boxes);
    free(sweep->pose_boxes);
}

void sweep_hold(struct sweep *sweep, const double *pose)
{
    for (size_t joint = 0; joint < sweep->scene->tree->joints; joint++) {
        sweep->joints[joint] = (struct joint_sweep){0};
        for (size_t i = 0; i < SWEEP_POSES; i++)
            sweep->joints[joint].position.at[i] = pose[joint];
    }
    sweep->kernel->place(sweep);
    sweep->kernel->bound(sweep);
}
