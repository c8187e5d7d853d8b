/* Plans one step for the robot that the argument names, through the installed library. */
#include <stdio.h>

#include <faoc/planner.h>

int main(int argc, char **argv)
{
    static const double action[2 * FAOC_MAX_JOINTS] = {1};
    faoc_error error = {FAOC_OK, "usage: use_planner CONFIG"};
    faoc_config *config = argc == 2 ? faoc_config_load(argv[1], &error) : NULL;
    faoc_planner *planner = config ? faoc_planner_create(config, &error) : NULL;
    if (!planner || faoc_planner_step(planner, action, NULL, &error) != FAOC_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    printf("%zu joints\n", faoc_planner_joints(planner));
    faoc_planner_destroy(planner);
    faoc_config_destroy(config);
    return 0;
}
