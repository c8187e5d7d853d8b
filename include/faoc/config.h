/* A robot's configuration, read from YAML. See docs/configuration.md for the keys. */
#ifndef FAOC_CONFIG_H
#define FAOC_CONFIG_H

#include <stddef.h>

#include <faoc/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_config faoc_config;

/* Reads and validates a file; "-" is standard input. Returns NULL on failure. */
faoc_config *faoc_config_load(const char *path, faoc_error *error);

/* The same for `size` bytes in memory. Messages call them `name`. */
faoc_config *faoc_config_parse(const char *text, size_t size, const char *name, faoc_error *error);

void faoc_config_destroy(faoc_config *config);

/* The text that was read, as UTF-8 with a closing NUL. It parses to the same configuration. */
const char *faoc_config_text(const faoc_config *config);

#ifdef __cplusplus
}
#endif

#endif
