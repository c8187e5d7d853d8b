#include "multibody/torque.h"

#include <alloca.h>

#include "base/error.h"
#include "multibody/dynamics_lanes.h"

/* A load is too heavy if fewer than LEAST_HELD of these poses can be held. */
enum {
    TRIAL_POSES = 200,
    LEAST_HELD = 20,
};

static void solve_first_lanes(const faoc_scene *scene, struct joint_dynamics *joints)
{
    struct dynamics dynamics = {
        scene, joints, .scratch = alloca(scene->tree->body_count * sizeof(struct body_lanes))};
    rnea(&dynamics, 0);
}

static void set_state(struct joint_dynamics *joint, faoc_state state)
{
    joint->position.parts[0] = lanes_all(state.position);
    joint->velocity.parts[0] = lanes_all(state.velocity);
    joint->acceleration.parts[0] = lanes_all(state.acceleration);
}

faoc_status faoc_scene_torque(const faoc_scene *scene, const faoc_state *states, double *torques,
                              faoc_error *error)
{
    if (!scene || !states || !torques)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the scene, the states or the torques are NULL; a scene needs a model");
    if (!tree_has_mass(scene->tree))
        return error_set(error, FAOC_ERROR_ARGUMENT, "no moving link of the model has an inertia");
    struct joint_dynamics joints[FAOC_MAX_JOINTS];
    for (size_t i = 0; i < scene->tree->joints; i++) {
        const faoc_state state = states[i];
        if (!isfinite(state.position + state.velocity + state.acceleration))
            return error_set(error, FAOC_ERROR_ARGUMENT,
                             "joint %zu has position %g, velocity %g and acceleration %g", i + 1,
                             state.position, state.velocity, state.acceleration);
        set_state(&joints[i], state);
    }
    solve_first_lanes(scene, joints);
    for (size_t i = 0; i < scene->tree->joints; i++) {
        const struct drive *drive = &scene->tree->drives[i];
        const double velocity = states[i].velocity;
        torques[i] = joints[i].torque.at[0] + drive->damping * velocity +
                     drive->friction * ((velocity > 0) - (velocity < 0));
    }
    return FAOC_OK;
}

/* The poses are spread over the joints' ranges by Knuth's linear congruential generator. */
faoc_status torque_check_load(const faoc_scene *scene, faoc_error *error)
{
    const struct tree *tree = scene->tree;
    const struct scene_limits *limits = &scene->limits;
    struct joint_dynamics joints[FAOC_MAX_JOINTS];
    unsigned overloads[FAOC_MAX_JOINTS] = {0};
    size_t weakest = 0;
    unsigned held = 0;
    uint64_t random = 0;
    for (int pose = 0; pose < TRIAL_POSES && held < LEAST_HELD; pose++) {
        for (size_t i = 0; i < tree->joints; i++) {
            random = random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
            const double *range = limits->ranges[i];
            const double share = (double)(random >> 11) * 0x1p-53;
            set_state(&joints[i],
                      (faoc_state){.position = range[0] + share * (range[1] - range[0])});
        }
        solve_first_lanes(scene, joints);
        bool holds = true;
        for (size_t i = 0; i < tree->joints; i++) {
            const double limit = scene_torque_limit(scene, i);
            if (limit == 0 ||
                fabs(joints[i].holding.at[0]) + tree->drives[i].friction <= HOLDING_SHARE * limit)
                continue;
            holds = false;
            weakest = ++overloads[i] > overloads[weakest] ? i : weakest;
        }
        held += holds;
    }
    if (held == LEAST_HELD)
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_ARGUMENT,
                     "the load is too heavy: the robot could hold it in only %u %% of its poses, "
                     "mostly as the joint that moves %s may give no more than %g",
                     100 * held / TRIAL_POSES, tree->links[tree->drives[weakest].link].name,
                     scene_torque_limit(scene, weakest));
}
