/* A robot's configuration, read from YAML. See docs/reference/configuration.md for the keys. */
#ifndef FAOC_CONFIG_H
#define FAOC_CONFIG_H

#include <stddef.h>

#include <faoc/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_config faoc_config;

/*
 * Reads and validates a file; "-" is standard input. The name of a shipped robot, such as "panda",
 * gives that robot unless a file has the name. Returns NULL on failure.
 */
faoc_config *faoc_config_load(const char *path, faoc_error *error);

/* The same for `size` bytes in memory. Messages call them `name`. */
faoc_config *faoc_config_parse(const char *text, size_t size, const char *name, faoc_error *error);

/*
 * A new configuration: `config` with the keys of `patch`, which is YAML in UTF-8, such as
 * "daemon: {clock: external}". Mappings are merged, other values replaced, and null removes a key.
 * The result's text has no comments.
 */
faoc_config *faoc_config_patch(const faoc_config *config, const char *patch, faoc_error *error);

void faoc_config_destroy(faoc_config *config);

/* The text that was read, as UTF-8 with a closing NUL. It parses to the same configuration. */
const char *faoc_config_text(const faoc_config *config);

/* The name of the `index`th shipped robot, or NULL after the last. */
const char *faoc_config_shipped_name(size_t index);

/* A shipped robot's YAML, with its comments, or NULL if none has that name. Do not free it. */
const char *faoc_config_shipped_text(const char *name, faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
