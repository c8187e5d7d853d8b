/*
 * A policy's loop on the control socket. The "robot" is taken to follow its setpoints perfectly
 * from mid-range, and the "policy" sways it for two seconds.
 *
 *     cc policy.c -lfaoc-client -o policy && ./policy [RUNTIME_DIR]
 */
#include <stdio.h>

#include <faoc/client.h>

/* A real one reads the encoders, and whatever else the policy observes. */
static faoc_status observe(faoc_client *client, double *state, uint64_t *tick, faoc_error *error)
{
    static faoc_report report;
    const faoc_robot *robot = faoc_client_robot(client);
    const faoc_status status = faoc_client_report(client, &report, error);
    for (uint32_t joint = 0; joint < robot->joints; joint++) {
        const int known = report.mode != FAOC_MODE_WAITING;
        state[robot->state_positions + joint] =
            known ? report.setpoint[joint].position : robot->joint[joint].mid_range;
        state[robot->state_velocities + joint] = report.setpoint[joint].velocity;
    }
    *tick = report.tick;
    return status;
}

static faoc_status run(faoc_client *client, faoc_error *error)
{
    static double state[FAOC_MAX_STATE_SIZE];
    double action[2 * FAOC_MAX_JOINTS];
    const faoc_robot *robot = faoc_client_robot(client);
    faoc_step step = {.action = action,
                      .action_size = robot->action_size,
                      .state = state,
                      .state_size = robot->state_size};
    faoc_motion motion;
    /* Give the fingerprint that the policy was trained with, in place of 0. */
    faoc_status status = faoc_client_acquire(client, 0, error);
    for (int count = 0; count < 64 && status == FAOC_OK; count++) {
        for (uint32_t index = 0; index < robot->action_size; index++)
            action[index] = count / 8 % 2 ? -0.5 : 0.5;
        status = observe(client, state, &step.measured_tick, error);
        if (status == FAOC_OK)
            status = faoc_client_step(client, &step, &motion, error);
        if (status == FAOC_OK)
            status = faoc_client_wait(client, motion.plan, FAOC_UNTIL_BEGUN, -1, error);
    }
    if (status == FAOC_OK)
        status = faoc_client_stop(client, NULL, error);
    return status == FAOC_OK ? faoc_client_wait(client, 0, FAOC_UNTIL_REST, -1, error) : status;
}

int main(int argc, char **argv)
{
    faoc_error error;
    faoc_client *client = faoc_client_connect(argc > 1 ? argv[1] : NULL, &error);
    const int failed = !client || run(client, &error) != FAOC_OK;
    if (failed)
        fprintf(stderr, "policy: %s\n", error.message);
    faoc_client_close(client);
    return failed;
}
