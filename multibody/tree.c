#include "multibody/tree.h"

#include <assert.h>
#include <stdlib.h>

#include "base/checksum.h"

static_assert(sizeof(struct link_spec) == FAOC_SCENE_NAME_SIZE + 28 * sizeof(double), "padding");

struct tree *tree_create(size_t joints)
{
    struct tree *tree = calloc(1, sizeof *tree);
    if (!tree)
        return NULL;
    atomic_init(&tree->users, 1);
    tree->hash = tree->joints = joints;
    tree->body_count = tree->chain_entries = 1;
    tree->bodies[0] = (struct body){.frame = TRANSFORM_IDENTITY, .joint.type = JOINT_FIXED};
    return tree;
}

struct tree *tree_retain(struct tree *tree)
{
    atomic_fetch_add(&tree->users, 1);
    return tree;
}

void tree_release(struct tree *tree)
{
    if (!tree || atomic_fetch_sub(&tree->users, 1) > 1)
        return;
    for (size_t i = 0; i < tree->shape_count; i++)
        free(tree->shapes[i].solid.shape.vertices);
    free(tree);
}

/* Gives the link, so far fixed to its parent's body, a body of its own. */
static void add_body(struct tree *tree, struct link *link, const struct link_spec *spec)
{
    const size_t index = tree->body_count++;
    const size_t parent = link->body;
    const struct transform along_axis = transform_with_z(vec3_unit(vec3_from(spec->axis)));
    tree->bodies[index] = (struct body){.parent = parent,
                                        .depth = tree->bodies[parent].depth + 1,
                                        .chain = tree->chain_entries,
                                        .frame = transform_compose(&link->frame, &along_axis),
                                        .joint = spec->joint};
    const struct vec3 origin = tree->bodies[index].frame.origin;
    tree->bodies[index].offset = (struct reach){vec3_norm(origin), vec3_radial(origin)};
    tree->chain_entries += tree->bodies[index].depth + 1;
    for (size_t other = 0; other < index; other++)
        tree->ancestors[index][other] = tree->ancestors[other][index] =
            tree->ancestors[parent][other];
    tree->ancestors[index][index] = (uint8_t)index;
    link->body = index;
    link->frame = transform_inverse(&along_axis);
}

static void add_to_drive(struct drive *drive, size_t link, const struct tree_joint *joint)
{
    const double gear = fabs(joint->multiplier);
    const bool own = joint->multiplier == 1 && joint->offset == 0;
    if (drive->link == 0 || (own && !drive->own)) {
        drive->link = link;
        drive->own = own;
        drive->effort = gear * joint->effort;
    }
    drive->armature += gear * gear * joint->armature;
    drive->damping += gear * gear * joint->damping;
    drive->friction += gear * joint->friction;
    drive->gear += gear;
}

void tree_add_link(struct tree *tree, const struct link_spec *spec)
{
    struct link *link = &tree->links[tree->link_count];
    *link = (struct link){.frame = transform_from(spec->position, spec->orientation),
                          .inertia = spec->inertia};
    memcpy(link->name, spec->name, sizeof link->name);
    if (tree->link_count++ > 0) {
        const struct link *parent = &tree->links[spec->parent];
        link->body = parent->body;
        link->frame = transform_compose(&parent->frame, &link->frame);
    }
    if (spec->joint.type != JOINT_FIXED) {
        add_body(tree, link, spec);
        add_to_drive(&tree->drives[spec->joint.source], tree->link_count - 1, &spec->joint);
    }
    tree->hash = checksum_add(tree->hash, spec, sizeof *spec);
}

bool tree_add_shape(struct tree *tree, size_t link, const struct vec3 *vertices, size_t count,
                    double radius, bool self_only)
{
    struct vec3 in_body[CONVEX_MAX_VERTICES];
    for (size_t i = 0; i < count; i++)
        in_body[i] = transform_point(&tree->links[link].frame, vertices[i]);
    const size_t body = tree->links[link].body;
    struct link_shape *added = &tree->shapes[tree->shape_count];
    *added = (struct link_shape){.solid.body = body, .link = link, .self_only = self_only};
    if (!convex_create_hull(&added->solid.shape, in_body, count, radius))
        return false;
    convex_extend_reach(&added->solid.shape, &tree->bodies[body].reach);
    for (size_t i = 0; i < tree->shape_count; i++)
        index_set_put(&added->partners, i,
                      tree->shapes[i].solid.body != body && tree->shapes[i].self_only == self_only);
    tree->shape_count++;
    const double head[] = {(double)link, (double)count, radius, self_only};
    tree->hash = checksum_add(tree->hash, head, sizeof head);
    tree->hash = checksum_add(tree->hash, vertices, count * sizeof *vertices);
    return true;
}

static void drop_partners(struct tree *tree, size_t link, size_t other, bool self_only)
{
    for (size_t i = 0; i < tree->shape_count; i++) {
        struct link_shape *shape = &tree->shapes[i];
        if (shape->link != link || (self_only && !shape->self_only))
            continue;
        for (size_t j = 0; j < i; j++)
            if (tree->shapes[j].link == other)
                index_set_put(&shape->partners, j, false);
    }
}

void tree_ignore(struct tree *tree, size_t link, size_t other, bool self_only)
{
    drop_partners(tree, link, other, self_only);
    drop_partners(tree, other, link, self_only);
    const uint64_t entry[] = {link, other, self_only};
    tree->hash = checksum_add(tree->hash, entry, sizeof entry);
}

void tree_add_tool(struct tree *tree, size_t link)
{
    tree->tools[tree->tool_count++] = link;
    tree->hash = checksum_add(tree->hash, &link, sizeof link);
}

size_t tree_find_link(const struct tree *tree, const char *name)
{
    size_t link = 0;
    while (link < tree->link_count && strcmp(tree->links[link].name, name) != 0)
        link++;
    return link;
}

bool tree_has_mass(const struct tree *tree)
{
    for (size_t i = 0; i < tree->link_count; i++)
        if (tree->links[i].body != 0 && tree->links[i].inertia.mass > 0)
            return true;
    return false;
}

size_t tree_checked_pairs(const struct tree *tree)
{
    size_t pairs = 0;
    for (size_t i = 0; i < tree->shape_count; i++)
        for (size_t word = 0; word < SET_WORDS; word++)
            pairs += (size_t)__builtin_popcountll(tree->shapes[i].partners.words[word]);
    return pairs;
}
