/* Joins a configuration to the planner, which knows nothing of files. */
#include "base/error.h"
#include "config/parser/config.h"
#include "planner/core/planner.h"

faoc_planner *faoc_planner_create_with_progress(const faoc_config *config,
                                                faoc_progress_fn *progress, void *context,
                                                faoc_error *error)
{
    if (!config) {
        error_format(error, FAOC_ERROR_ARGUMENT, "the configuration is NULL");
        return NULL;
    }
    faoc_planner *planner = planner_create(&config->planner, progress, context, error);
    if (!planner || !config->scene || planner_add_scene(planner, config->scene, error) == FAOC_OK)
        return planner;
    faoc_planner_destroy(planner);
    return NULL;
}

faoc_planner *faoc_planner_create(const faoc_config *config, faoc_error *error)
{
    return faoc_planner_create_with_progress(config, NULL, NULL, error);
}
