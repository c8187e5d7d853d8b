#include "planner/methods/methods.h"

#include "base/error.h"

faoc_status methods_create(const struct robot_model *robot, struct methods **methods,
                           faoc_error *error)
{
    const struct method_spec *method = &robot->spec.method;
    *methods = NULL;
    if (method->controller || method->direction || method->interior_point ||
        method->jerk_change_share != 0)
        return error_set(error, FAOC_ERROR_CONFIG, "only mapping version 1 is available");
    return FAOC_OK;
}

void methods_destroy(struct methods *methods)
{
    (void)methods;
}

bool methods_plan(struct methods *methods, struct feasible_set *set, const double action[2],
                  double *jerks)
{
    (void)methods, (void)set, (void)action, (void)jerks;
    return false;
}
