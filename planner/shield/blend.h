/*
 * The blend gives each joint a share of its command, from 0, its brake, to 1. The shares are the
 * nearest to 1 that keep the rows so far. A row is a linear model of the room under one limit at
 * one time, in any unit, so any check of a plan can add rows.
 */
#ifndef PLANNER_SHIELD_BLEND_H
#define PLANNER_SHIELD_BLEND_H

#include <stdbool.h>
#include <stddef.h>

#include <faoc/base.h>

enum {
    BLEND_MAX_ROWS = 48,
    BLEND_ROWS = FAOC_MAX_JOINTS + BLEND_MAX_ROWS, /* With a row for each share's own range. */
};

struct blend_row {
    double braking;                 /* The room if every joint brakes. */
    double present;                 /* The room with the present shares. */
    double wanted;                  /* The room to aim for, unless braking has less. */
    double slopes[FAOC_MAX_JOINTS]; /* The room that a joint's whole share adds, roughly. */
};

struct blend {
    size_t joints;
    size_t rows;
    double shares[FAOC_MAX_JOINTS];
    bool involved[FAOC_MAX_JOINTS]; /* The joint is in a row. */
    double lower[BLEND_ROWS];
    double upper[BLEND_ROWS];
    double normals[BLEND_ROWS * FAOC_MAX_JOINTS];
    double workspace[2 * FAOC_MAX_JOINTS * FAOC_MAX_JOINTS + 3 * BLEND_ROWS];
};

/* No rows, and every share 1. */
void blend_begin(struct blend *blend, size_t joints);

void blend_add_row(struct blend *blend, const struct blend_row *row);

/* Sets the shares. False if they stay as they were. */
bool blend_solve(struct blend *blend);

/* For when the rows do not help: caps the share of each joint in them at `factor` times its own. */
void blend_cut(struct blend *blend, double factor);

#endif
