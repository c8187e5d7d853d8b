/*
 * A controller on UDP with an arm that goes exactly where it is sent. For each tick it prints the
 * flags, whether the drives are on, and the arm's positions. It ends with its standard input, which
 * takes letters: 1 and 0 turn the drives on and off, and g has a hand guide the first joint a way.
 *
 *     udp_arm ADDRESS DELAY KEY_FILE POSITION...
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <faoc/receiver.h>
#include <sodium.h>

#include "base/clock.h"

enum {
    RATE = 1000,
    GUIDED_TICKS = 400,
};

static const double GUIDED_SPEED = 0.25;

struct arm {
    size_t joints;
    bool on;
    int guided_ticks;
    double position[FAOC_MAX_JOINTS];
    double velocity[FAOC_MAX_JOINTS];
};

static bool obey(struct arm *arm)
{
    char letter = 0;
    const bool open = read(STDIN_FILENO, &letter, 1) != 0;
    arm->on = letter == '1' || (arm->on && letter != '0');
    if (letter == 'g')
        arm->guided_ticks = GUIDED_TICKS;
    return open;
}

static void move(struct arm *arm, unsigned flags, const faoc_state *setpoints)
{
    const bool driven = arm->on && (flags & FAOC_SETPOINT_VALID);
    for (size_t joint = 0; joint < arm->joints; joint++) {
        arm->position[joint] = driven ? setpoints[joint].position : arm->position[joint];
        arm->velocity[joint] = driven ? setpoints[joint].velocity : 0;
    }
    if (arm->on || arm->guided_ticks == 0)
        return;
    arm->guided_ticks--;
    arm->position[0] += GUIDED_SPEED / RATE;
    arm->velocity[0] = GUIDED_SPEED;
}

static void run(faoc_receiver *receiver, struct arm *arm)
{
    const struct tick_clock clock = {monotonic_time(), RATE};
    for (uint64_t tick = 1; obey(arm); tick++) {
        faoc_state setpoints[FAOC_MAX_JOINTS];
        faoc_error error;
        sleep_until(clock_time_of(clock, tick));
        faoc_receiver_report(receiver, arm->on ? FAOC_DRIVES_ON : 0, arm->position, arm->velocity);
        const unsigned flags = faoc_receiver_next(receiver, setpoints);
        move(arm, flags, setpoints);
        printf("%u,%d", flags, arm->on);
        for (size_t joint = 0; joint < arm->joints; joint++)
            printf(",%.17g", arm->position[joint]);
        putchar('\n');
        if (tick % 32 == 0)
            fflush(stdout);
        if (tick % 128 == 0 && faoc_receiver_check(receiver, &error) != FAOC_OK)
            fprintf(stderr, "%s\n", error.message);
    }
}

int main(int argc, char **argv)
{
    static struct arm arm;
    if (argc < 5 || argc > 4 + FAOC_MAX_JOINTS || sodium_init() < 0 ||
        fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK) != 0)
        return 2;
    for (int index = 4; index < argc; index++)
        arm.position[arm.joints++] = strtod(argv[index], NULL);
    faoc_error error;
    faoc_receiver *receiver = faoc_receiver_create(arm.joints, strtoull(argv[2], NULL, 10), &error);
    const bool ready =
        receiver &&
        faoc_receiver_load_key(receiver, argv[3], crypto_generichash, &error) == FAOC_OK &&
        faoc_receiver_bind(receiver, argv[1], 0, &error) == FAOC_OK;
    if (ready) {
        fprintf(stderr, "port %u\n", faoc_receiver_port(receiver));
        run(receiver, &arm);
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    faoc_receiver_destroy(receiver);
    return !ready;
}
