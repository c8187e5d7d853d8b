/*
 * A robot's kinematic tree, with its inertias and shapes. It never changes once it is built.
 *
 * Links that are rigidly joined form one body. Body 0 is the root, whose frame is the scene's. Each
 * other body has one joint, which turns it about its own z axis or slides it along that.
 */
#ifndef MULTIBODY_TREE_H
#define MULTIBODY_TREE_H

#include <stdatomic.h>
#include <stdint.h>

#include <faoc/scene.h>

#include "multibody/convex.h"
#include "multibody/inertia.h"

enum {
    TREE_MAX_LINKS = 256,
    TREE_MAX_SHAPES = 512,
    TREE_MAX_TOOLS = 16,
    SET_WORDS = TREE_MAX_SHAPES / 64,
};

/* Of links, shapes or obstacles, by their indices. */
struct index_set {
    uint64_t words[SET_WORDS];
};

static inline bool index_set_has(const struct index_set *set, size_t index)
{
    return set->words[index / 64] >> index % 64 & 1;
}

static inline void index_set_put(struct index_set *set, size_t index, bool member)
{
    const uint64_t bit = UINT64_C(1) << index % 64;
    set->words[index / 64] = (set->words[index / 64] & ~bit) | (member ? bit : 0);
}

enum joint_type {
    JOINT_REVOLUTE,
    JOINT_PRISMATIC,
    JOINT_FIXED,
};

/* The joint's value is `multiplier` times the position of planned joint `source`, plus `offset`. */
struct tree_joint {
    enum joint_type type;
    uint32_t source;
    double multiplier;
    double offset;
    double effort; /* 0 if it is not known. */
    double armature;
    double damping;
    double friction;
};

/* All that one planned joint drives, as its motor feels it. */
struct drive {
    size_t link; /* The first that it moves, */
    bool own;    /* or the first that does not mimic it, if there is one. */
    double effort;
    double armature;
    double damping;
    double friction;
    double gear; /* The sum of the multipliers' magnitudes. */
};

/* A link as it is configured. The tree's hash is of these bytes, so there is no padding. */
struct link_spec {
    char name[FAOC_SCENE_NAME_SIZE];
    size_t parent;
    double position[3];
    double orientation[4];
    double axis[3];
    struct tree_joint joint;
    struct inertia inertia;
};

struct link {
    char name[FAOC_SCENE_NAME_SIZE];
    size_t body;
    struct transform frame; /* In the body's. */
    struct inertia inertia;
};

struct body {
    size_t parent;
    size_t depth;           /* The joints between it and the root. */
    size_t chain;           /* Where it begins in a table with `depth` + 1 entries for each body. */
    struct transform frame; /* In the parent's, at joint value 0. */
    struct tree_joint joint;
    struct reach reach;  /* Of its shapes. */
    struct reach offset; /* Of the origin of `frame`. */
};

/* A shape that is fixed to a body, in that body's frame. */
struct solid {
    struct convex shape;
    size_t body;
};

struct link_shape {
    struct solid solid;
    size_t link;
    bool self_only;            /* It is checked against others of this kind, and nothing else. */
    struct index_set partners; /* The earlier shapes that it is checked against. */
};

struct tree {
    atomic_size_t users;
    uint64_t hash;
    size_t joints; /* The planned ones, which a pose has. */
    size_t link_count;
    size_t body_count;
    size_t shape_count;
    size_t tool_count;
    size_t chain_entries; /* The size of such a table. */
    size_t tools[TREE_MAX_TOOLS];
    struct drive drives[FAOC_MAX_JOINTS];
    struct link links[TREE_MAX_LINKS];
    struct body bodies[TREE_MAX_LINKS];
    struct link_shape shapes[TREE_MAX_SHAPES];
    uint8_t ancestors[TREE_MAX_LINKS][TREE_MAX_LINKS]; /* The last that two bodies share. */
};

/* An empty tree with one user, or NULL. The caller keeps to the limits above. */
struct tree *tree_create(size_t joints);
struct tree *tree_retain(struct tree *tree);
void tree_release(struct tree *tree);

/* Parents come before their children. The first link is the root, and is fixed. */
void tree_add_link(struct tree *tree, const struct link_spec *spec);

/* The vertices are in the link's frame. False if memory has run out. */
bool tree_add_shape(struct tree *tree, size_t link, const struct vec3 *vertices, size_t count,
                    double radius, bool self_only);

/* Once all shapes are added: two links are not checked, or only their `self_only` shapes not. */
void tree_ignore(struct tree *tree, size_t link, size_t other, bool self_only);

void tree_add_tool(struct tree *tree, size_t link);

/* `link_count` if no link has the name. */
size_t tree_find_link(const struct tree *tree, const char *name);

/* Whether any link that can move has mass. */
bool tree_has_mass(const struct tree *tree);

/* The pairs of shapes that are checked against each other. */
size_t tree_checked_pairs(const struct tree *tree);

#endif
