/* A configuration's contents, for the programs of this project. */
#ifndef CONFIG_PARSER_CONFIG_H
#define CONFIG_PARSER_CONFIG_H

#include <faoc/config.h>
#include <faoc/scene.h>

#include "config/parser/daemon_settings.h"
#include "planner/model/spec.h"

struct faoc_config {
    struct planner_spec planner;
    struct daemon_settings daemon;
    faoc_scene *scene; /* NULL without `model`, and empty without `shield`. */
    char *text;
};

#endif
