#include "config/parser/config.h"

#include <stdlib.h>
#include <string.h>

#include "base/text/number.h"
#include "base/text/text.h"
#include "config/parser/joint_section.h"
#include "config/parser/model_section.h"
#include "config/parser/patch.h"
#include "config/parser/section.h"
#include "config/parser/shield_section.h"
#include "config/parser/shipped.h"

static const struct key sections[] = {
    {.name = "planner"}, {.name = "joint_limits"}, {.name = "daemon"},
    {.name = "model"},   {.name = "shield"},       {0},
};

/* A key that begins with "x-" is the user's own, such as a place for anchors. */
static faoc_status check_sections(const struct node *root, faoc_error *error)
{
    if (root->kind != NODE_MAPPING)
        return node_error(root, error,
                          "this is not a configuration, which has the key joint_limits; "
                          "'faoc import' makes one from a URDF or a limits file");
    for (size_t index = 0; index < root->count; index++) {
        const struct node *name = root->entries[index].key;
        const struct key *section = sections;
        while (section->name && strcmp(section->name, name->text) != 0)
            section++;
        if (!section->name && strncmp(name->text, "x-", 2) != 0)
            return section_refuse_key(name, "at the top level", sections, error);
    }
    return FAOC_OK;
}

static faoc_status read_daemon(const struct node *root, faoc_config *config, faoc_error *error)
{
    const struct entry *entry = node_entry(root, "daemon");
    const struct node *section = entry ? entry->value : NULL;
    daemon_settings_default(&config->daemon);
    faoc_status status = section_read(section, "daemon", daemon_keys, &config->daemon, error);
    if (status != FAOC_OK)
        return status;
    const char *key = NULL;
    status = daemon_settings_finish(&config->daemon, &config->planner, &key, error);
    if (status != FAOC_OK) {
        error_prefix(error, "daemon: ");
        node_locate(section_find_key(section, key, entry ? entry->key : root), error);
    }
    return status;
}

static faoc_status read_scene(const struct node *root, faoc_config *config, faoc_error *error)
{
    const struct entry *model = node_entry(root, "model");
    const struct entry *shield = node_entry(root, "shield");
    if (shield && !model)
        return node_error(shield->key, error,
                          "shield needs the robot's shapes, and there is no model; add one with "
                          "'python -m faocd.model -c CONFIG ROBOT.urdf'");
    if (!model)
        return FAOC_OK;
    struct tree *tree = tree_create(config->planner.joint_count);
    faoc_status status = tree ? model_section_read(model, &config->planner, tree, error)
                              : error_out_of_memory(error);
    if (status == FAOC_OK && !(config->scene = scene_create(tree, 0)))
        status = error_out_of_memory(error);
    tree_release(tree);
    config->planner.shielded = shield;
    return status == FAOC_OK && shield
               ? shield_section_read(shield, &config->planner, config->scene, error)
               : status;
}

static faoc_status read_sections(const struct node *root, faoc_config *config, faoc_error *error)
{
    struct limit_scales scales;
    if (check_sections(root, error) != FAOC_OK ||
        planner_section_read(node_child(root, "planner"), &config->planner, &scales, error) !=
            FAOC_OK)
        return FAOC_ERROR_CONFIG;
    const struct entry *joints = node_entry(root, "joint_limits");
    if (!joints)
        return node_error(root, error, "joint_limits is missing; add it, with each joint below it");
    faoc_status status = joint_section_read(joints, &scales, &config->planner, error);
    if (status == FAOC_OK)
        status = read_scene(root, config, error);
    return status == FAOC_OK ? read_daemon(root, config, error) : status;
}

static faoc_status read_config(struct text_reader *reader, faoc_config *config, faoc_error *error)
{
    struct document document;
    faoc_status status = text_read_all(reader, DOCUMENT_MAX_SIZE, &config->text, error);
    if (status == FAOC_OK)
        status = document_parse(&document, config->text, reader->name, error);
    if (status != FAOC_OK)
        return status;
    status = read_sections(document.root, config, error);
    document_free(&document);
    return status;
}

/* Closes the reader. */
static faoc_config *create_config(struct text_reader *reader, faoc_error *error)
{
    /* A host program's locale must change neither how words compare nor the numbers in advice. */
    const locale_t host_locale = enter_c_locale();
    faoc_config *config = calloc(1, sizeof *config);
    const faoc_status status =
        config ? read_config(reader, config, error) : error_out_of_memory(error);
    uselocale(host_locale);
    text_close(reader);
    if (status == FAOC_OK)
        return config;
    faoc_config_destroy(config);
    return NULL;
}

faoc_config *faoc_config_load(const char *path, faoc_error *error)
{
    struct text_reader reader;
    if (!path) {
        error_format(error, FAOC_ERROR_ARGUMENT, "the configuration's path is NULL");
        return NULL;
    }
    if (shipped_or_file_open(&reader, path, error) != FAOC_OK)
        return NULL;
    return create_config(&reader, error);
}

faoc_config *faoc_config_parse(const char *text, size_t size, const char *name, faoc_error *error)
{
    struct text_reader reader;
    if (!text && size) {
        error_format(error, FAOC_ERROR_ARGUMENT, "the configuration's text is NULL");
        return NULL;
    }
    if (text_open_memory(&reader, text, size, name ? name : "configuration", error) != FAOC_OK)
        return NULL;
    return create_config(&reader, error);
}

/* It is validated as a tree, so that an error names a line that the caller wrote. */
static faoc_status write_patched(const faoc_config *config, const char *patch, char **text,
                                 faoc_error *error)
{
    struct document base = {0};
    struct document patched = {0};
    faoc_config *trial = calloc(1, sizeof *trial);
    faoc_status status = trial ? document_parse(&base, config->text, "configuration", error)
                               : error_out_of_memory(error);
    if (status == FAOC_OK)
        status = document_parse(&patched, patch, "patch", error);
    if (status == FAOC_OK)
        status = patch_apply(&patched, base.root, error);
    if (status == FAOC_OK)
        status = read_sections(patched.root, trial, error);
    if (status == FAOC_OK)
        status = patch_write(patched.root, text, error);
    document_free(&patched);
    document_free(&base);
    faoc_config_destroy(trial);
    return status;
}

faoc_config *faoc_config_patch(const faoc_config *config, const char *patch, faoc_error *error)
{
    if (!config || !patch) {
        error_format(error, FAOC_ERROR_ARGUMENT, "the configuration or its patch is NULL");
        return NULL;
    }
    char *text = NULL;
    const locale_t host_locale = enter_c_locale();
    const faoc_status status = write_patched(config, patch, &text, error);
    uselocale(host_locale);
    faoc_config *patched =
        status == FAOC_OK ? faoc_config_parse(text, strlen(text), NULL, error) : NULL;
    free(text);
    return patched;
}

void faoc_config_destroy(faoc_config *config)
{
    if (!config)
        return;
    faoc_scene_destroy(config->scene);
    free(config->text);
    free(config);
}

const char *faoc_config_text(const faoc_config *config)
{
    return config->text;
}
