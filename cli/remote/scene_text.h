/* A daemon's scene as text, in the form of a configuration's `shield` section. */
#ifndef CLI_REMOTE_SCENE_TEXT_H
#define CLI_REMOTE_SCENE_TEXT_H

#include <stdio.h>

#include <faoc/client.h>

/* The options of `faoc scene`, and the keys of an obstacle, that give a shape's sizes. */
enum {
    TAKES_SIZE = 1,
    TAKES_RADIUS = 2,
    TAKES_LENGTH = 4,
};

struct shape_form {
    const char *name;
    unsigned takes;
};

extern const struct shape_form shape_forms[FAOC_SHAPE_CYLINDER + 1];

void scene_print(FILE *stream, const faoc_scene_info *info, const faoc_scene_edit *edits);

#endif
