/*
 * A sweep is the workspace of a tree: its frames at SWEEP_POSES poses along a motion, and bounds on
 * what happens in the steps between them. Step k leads from pose k to pose k + 1.
 */
#ifndef MULTIBODY_SWEEP_H
#define MULTIBODY_SWEEP_H

#include "base/simd/simd.h"
#include "multibody/scene.h"

enum {
    SWEEP_POSES = 8,
    SWEEP_STEPS = SWEEP_POSES - 1,
    ALL_STEPS = (1 << SWEEP_STEPS) - 1,
    SWEEP_PARTS = SWEEP_POSES / LANES,
};

/* A value for each pose, or for each step and then 0. */
union by_pose {
    _Alignas(SWEEP_POSES * sizeof(double)) double at[SWEEP_POSES];
    lanes parts[SWEEP_PARTS];
};

/* One planned joint's motion. The unit of time is a step. */
struct joint_sweep {
    union by_pose position;
    union by_pose speed; /* These two bound the magnitude all through a step. */
    union by_pose acceleration;
    double leeway; /* How far from this motion the joint may be, on either side. */
    bool still;    /* It has one position all along, and no leeway. */
};

/* The three axes and the origin. */
struct body_frames {
    union by_pose vectors[4][3];
};

/* How the points of a body's cores move, seen from one of its ancestors. */
struct chain_bounds {
    union by_pose sag; /* At a share u of a step, each is within 4 u (1 - u) sag of its chord. */
    double spread;     /* The joints' leeway moves each by no more than this. */
    bool still;
};

/* At each pose, a box with the scene's axes around a solid, grown by all its sag and spread. */
struct pose_boxes {
    union by_pose ahead[3];  /* The high corner, */
    union by_pose behind[3]; /* and minus the low one. */
};

/* Two solids that are to stay `margin` apart. The first is never a half-space. */
struct pair {
    uint16_t solids[2];
    double margin;
};

struct sweep;
struct dynamics;

/* The work that is done in SIMD lanes. Every instruction set gives the same bits. */
struct sweep_kernel {
    /* From the joints' positions, the frames. */
    void (*place)(struct sweep *sweep);
    /* From the rest of `joints`, the chains. */
    void (*bound)(struct sweep *sweep);
    /* From both, a box around all that a solid passes through. */
    struct aabb (*enclose)(const struct sweep *sweep, const struct solid *solid,
                           struct pose_boxes *boxes);
    /* A bit for each step in which no axis keeps the boxes over `distance` apart at both ends. */
    unsigned (*near_steps)(const struct pose_boxes *one, const struct pose_boxes *other,
                           double distance);
    /*
     * At each pose, how far the first solid lies beyond the second along a unit direction that is
     * fixed to their common ancestor. That is a lower bound on their signed distance. It is a
     * looser and quicker one with `boxes` in place of the hulls.
     */
    void (*gaps)(const struct sweep *sweep, const struct pair *pair, struct vec3 direction,
                 bool boxes, union by_pose *gaps);
    /* The vertex of a hull that lies furthest along a direction. */
    size_t (*support)(const struct convex *shape, const struct vec3 *direction);
    /* See dynamics.h. */
    void (*inverse_dynamics)(struct dynamics *dynamics);
};

struct sweep {
    /* The caller sets these. The scene may be any of the tree. */
    const struct sweep_kernel *kernel;
    const faoc_scene *scene;
    struct joint_sweep *joints;

    struct body_frames *frames;
    struct chain_bounds *chains;
    struct aabb *boxes;            /* For each solid that can move. See broad_phase.h. */
    struct pose_boxes *pose_boxes; /* The same, and one to spare. */
};

/* Destroy it whether or not this succeeds. False if memory has run out. */
bool sweep_create(struct sweep *sweep, const struct tree *tree);
void sweep_destroy(struct sweep *sweep);

/* Sets, places and bounds a motion that stays at one pose. No pair counts as still in it. */
void sweep_hold(struct sweep *sweep, const double *pose);

static inline struct transform sweep_frame(const struct sweep *sweep, size_t body, size_t pose)
{
    struct vec3 vectors[4];
    for (int i = 0; i < 4; i++) {
        const union by_pose *vector = sweep->frames[body].vectors[i];
        vectors[i] = (struct vec3){vector[0].at[pose], vector[1].at[pose], vector[2].at[pose]};
    }
    return (struct transform){{vectors[0], vectors[1], vectors[2]}, vectors[3]};
}

static inline struct chain_bounds *sweep_chain(const struct sweep *sweep, size_t body,
                                               size_t ancestor)
{
    const struct body *bodies = sweep->scene->tree->bodies;
    return &sweep->chains[bodies[body].chain + bodies[ancestor].depth];
}

static inline size_t pair_body(const faoc_scene *scene, const struct pair *pair, int side)
{
    return scene_solid(scene, pair->solids[side])->body;
}

static inline size_t pair_ancestor(const faoc_scene *scene, const struct pair *pair)
{
    return scene->tree->ancestors[pair_body(scene, pair, 0)][pair_body(scene, pair, 1)];
}

/* How one solid of the pair moves, seen from the pair's common ancestor. */
static inline const struct chain_bounds *pair_chain(const struct sweep *sweep,
                                                    const struct pair *pair, int side)
{
    return sweep_chain(sweep, pair_body(sweep->scene, pair, side),
                       pair_ancestor(sweep->scene, pair));
}

#endif
