/* The table-tennis physics, against closed forms and an integrator of its own. */
#include "base/random.h"
#include "python/faocd/table_tennis/simulation/game.h"
#include "python/faocd/table_tennis/simulation/tracker.h"
#include "tests/support/unit.h"

/* Written out from the coefficients, not taken from the code under test. */
static const double drag = 0.5 * 1.204 * (M_PI * 0.02 * 0.02) * 0.5 / 0.0027;
static const double magnus = 1.204 * (4.0 / 3 * M_PI * 0.02 * 0.02 * 0.02) * 0.1 / 0.0027;

static void assert_near(struct vector value, struct vector expected, double tolerance)
{
    assert_close(distance(value, expected), 0, tolerance);
}

static struct vector random_vector(uint64_t *seed, double size)
{
    const double x = random_between(seed, -size, size), y = random_between(seed, -size, size);
    return (struct vector){x, y, random_between(seed, -size, size)};
}

/* Heun's method, in steps of 20 µs. */
static void reference_step(struct ball *ball, double step)
{
    struct vector slopes[2], v = ball->velocity;
    const struct vector w = ball->spin;
    for (int i = 0; i < 2; i++) {
        const double k = drag * sqrt(v.x * v.x + v.y * v.y + v.z * v.z);
        slopes[i] = (struct vector){-k * v.x + magnus * (w.y * v.z - w.z * v.y),
                                    -k * v.y + magnus * (w.z * v.x - w.x * v.z),
                                    -k * v.z + magnus * (w.x * v.y - w.y * v.x) - 9.81};
        v = add_scaled(ball->velocity, step, slopes[0]);
    }
    ball->position = add_scaled(ball->position, step / 2, add(ball->velocity, v));
    ball->velocity = add_scaled(ball->velocity, step / 2, add(slopes[0], slopes[1]));
}

static double energy(const struct ball *ball)
{
    const double inertia = 2.0 / 3 * BALL_RADIUS * BALL_RADIUS;
    return dot(ball->velocity, ball->velocity) + inertia * dot(ball->spin, ball->spin);
}

/* About the point of contact, for a unit mass. No impulse at that point can change it. */
static struct vector angular_momentum(const struct ball *ball, struct vector normal)
{
    return add_scaled(scale(2.0 / 3 * BALL_RADIUS * BALL_RADIUS, ball->spin), BALL_RADIUS,
                      cross(normal, ball->velocity));
}

TEST(a_dropped_ball_follows_the_closed_form_of_quadratic_drag)
{
    const double terminal = sqrt(9.81 / drag), height = 3;
    const double time = terminal / 9.81 * acosh(exp(drag * (height - BALL_RADIUS)));
    struct flight flight = {.ball.position = {0.3, -1, height}};
    assert_true(flight_land(&flight));
    assert_close(flight.time, time, 1e-7);
    assert_close(flight.ball.velocity.z, -terminal * tanh(9.81 * time / terminal), 1e-6);
}

TEST(topspin_dips_and_sidespin_swerves)
{
    const struct ball top = {.velocity = {0, 8, 0}, .spin = {-100, 0, 0}};
    assert_close(ball_topspin(&top), 100, 1e-12);
    assert_near(ball_acceleration(top.velocity, top.spin),
                (struct vector){0, -64 * drag, -9.81 - 800 * magnus}, 1e-12);
    assert_close(ball_acceleration(top.velocity, (struct vector){0, 0, 100}).x, -800 * magnus,
                 1e-12);
}

TEST(flights_come_down_where_another_integrator_does)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 40; trial++) {
        struct ball ball = {{3, -4, 0.5}, random_vector(&seed, 12), random_vector(&seed, 400)};
        ball.velocity.y = -fabs(ball.velocity.y); /* Away from the net. */
        struct flight flight = {.ball = ball};
        while (!flight.over)
            flight_advance(&flight, trial % 2 ? 0.001 : 0.128);

        double time = 0;
        for (; ball.position.z >= BALL_RADIUS; time += 2e-5)
            reference_step(&ball, 2e-5);
        const double back = (BALL_RADIUS - ball.position.z) / ball.velocity.z;
        reference_step(&ball, back);
        assert_close(flight.time, time + back, 1e-6);
        assert_near(flight.ball.position, ball.position, 1e-5);
        assert_near(flight.ball.velocity, ball.velocity, 1e-5);
    }
}

TEST(on_the_table_a_ball_slides_or_ends_up_rolling)
{
    struct ball sliding = {.velocity = {0, 10, -2}}, rolling = {.velocity = {0, 2, -3}};
    ball_off_table(&sliding);
    assert_near(sliding.velocity, (struct vector){0, 10 - 0.25 * 1.94 * 2, 0.94 * 2}, 1e-12);
    ball_off_table(&rolling);
    assert_near(rolling.velocity, (struct vector){0, 0.6 * 2, 0.92 * 3}, 1e-12);
    assert_close(ball_topspin(&rolling), 0.6 * 2 / BALL_RADIUS, 1e-9);
}

TEST(the_racket_reverses_both_parts_of_the_contact_s_velocity)
{
    const struct vector normal = {0, 1, 0}, racket = {0, 3, 2};
    struct ball ball = {.velocity = {0, -2, 0}};
    ball_off_racket(&ball, normal, racket);
    assert_close(ball.velocity.y, 3 + (0.878 - 0.020 * 5) * 5, 1e-12);
    const double slip = ball.velocity.z - BALL_RADIUS * ball.spin.x - racket.z;
    assert_close(slip, (0.819 - 0.010 * 2) * 2, 1e-12);
    require(ball_topspin(&ball) > 0); /* It was brushed upwards. */
}

TEST(impacts_keep_angular_momentum_and_gain_no_energy)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 3000; trial++) {
        const struct vector normal =
            trial % 3 ? unit(random_vector(&seed, 1)) : (struct vector){0, 0, 1};
        const struct ball before = {.velocity = random_vector(&seed, 30),
                                    .spin = random_vector(&seed, 800)};
        struct ball ball = before;
        if (trial % 3 == 0)
            ball_off_table(&ball);
        else if (trial % 3 == 1)
            ball_off_net(&ball, normal);
        else
            ball_off_racket(&ball, normal, (struct vector){0});
        require(energy(&ball) <= energy(&before) * (1 + 1e-12));
        require(dot(ball.velocity, normal) >= -1e-12);
        assert_near(angular_momentum(&ball, normal), angular_momentum(&before, normal), 1e-12);
    }
}

static struct flight at_the_net(double x, double height, double speed, bool *on_table)
{
    struct flight flight = {.ball = {.position = {x, -0.05, height}, .velocity = {0, speed, 0}}};
    *on_table = flight_land(&flight);
    return flight;
}

TEST(the_net_stops_or_deflects_a_ball_of_any_speed)
{
    for (int speed = 3; speed <= 48; speed += 3) {
        bool on_table;
        const struct flight mesh = at_the_net(0, 0.1, speed, &on_table);
        require(on_table && mesh.net_contacts == 1 && mesh.ball.position.y < 0);
        const struct flight cord = at_the_net(0, NET_HEIGHT + 0.018, speed, &on_table);
        require(cord.net_contacts >= 1 && cord.ball.position.y > 0);
        require(at_the_net(0, NET_HEIGHT + 0.023, speed, &on_table).net_contacts == 0);
        require(at_the_net(0.94, 0.1, speed, &on_table).net_contacts == 0 && !on_table);
    }
}

TEST(a_flight_ends_beside_the_table_or_at_its_second_bounce)
{
    struct flight twice = {.ball.position = {0, -1, 0.3}}, wide = {.ball.position = {0.8, -1, 0.3}};
    flight_advance(&twice, 0.4);
    require(twice.bounced && !twice.over);
    flight_advance(&twice, 2);
    flight_advance(&wide, 2);
    require(twice.over && wide.over && !wide.bounced);
    assert_close(twice.ball.position.z, BALL_RADIUS, 1e-7);
}

TEST(the_forecast_of_an_exact_state_finds_the_top_of_the_bounce)
{
    uint64_t seed = 3;
    for (int trial = 0; trial < 200; trial++) {
        struct ball ball = {{0, 1.2, 0.45}, random_vector(&seed, 0.4), random_vector(&seed, 60)};
        ball.velocity = add(ball.velocity, (struct vector){0, -5, 1.5});
        require(shot_lands(&ball));
        struct flight flight = {.ball = ball};
        while (!flight.bounced || flight.ball.velocity.z > 0)
            flight_advance(&flight, 1e-3);
        assert_close(tracker_forecast_top(&ball, false), flight.time, 0.005);
        assert_near(ball.position, flight.ball.position, 0.015);
    }
}

/* The arm stays ready but for one stage, which goes at `speed` towards a ball that has bounced. */
static struct result push(double speed, double aside, struct ball *incoming)
{
    faoc_state joints[ARM_JOINTS] = {0};
    for (int joint = 0; joint < ARM_JOINTS; joint++)
        joints[joint].position = arm_ready[joint];
    const struct pose pose = arm_pose(arm_ready);
    struct game game;
    struct observation seen;
    game_begin(&game, &(struct ball){.position = {0, 1, 1}}, joints, 0, &seen);
    *incoming = (struct ball){.position = add(pose.centre, (struct vector){aside, 0.1, 0}),
                              .velocity.y = -20};
    game.history[game.strides % (LATENCY_STRIDES + 1)] =
        (struct flight){*incoming, .bounced = true};

    double positions[32][ARM_JOINTS];
    for (int tick = 0; tick < 32; tick++)
        for (int joint = 0; joint < ARM_JOINTS; joint++)
            positions[tick][joint] = arm_ready[joint] + (joint == 1) * speed * (tick + 1) * TICK;
    const double action[ARM_JOINTS] = {0};
    return game_play(&game, &(struct segment){32, positions[0], joints, 1, action}, &seen);
}

TEST(a_strike_is_found_between_ticks_however_fast)
{
    for (int speed = 0; speed <= 30; speed++) {
        struct ball ball;
        const struct result result = push(speed, 0, &ball);
        const double start = ball.position.y - 0.1;
        double time = 0;
        for (; ball.position.y - (start + speed * time) > BLADE_CONTACT; time += 1e-7)
            reference_step(&ball, 1e-7);
        assert_close(result.strike_time, time, 1e-6);
        const double closing = speed - ball.velocity.y;
        assert_close(result.struck.velocity.y, speed + fmax(0.878 - 0.02 * closing, 0) * closing,
                     1e-3);
        assert_int_not_equal(push(speed, BLADE_RADIUS - 0.002, &ball).outcome, OUTCOME_PLAYING);
        assert_int_equal(push(speed, BLADE_RADIUS + 0.002, &ball).outcome, OUTCOME_PLAYING);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dropped_ball_follows_the_closed_form_of_quadratic_drag),
        cmocka_unit_test(topspin_dips_and_sidespin_swerves),
        cmocka_unit_test(flights_come_down_where_another_integrator_does),
        cmocka_unit_test(on_the_table_a_ball_slides_or_ends_up_rolling),
        cmocka_unit_test(the_racket_reverses_both_parts_of_the_contact_s_velocity),
        cmocka_unit_test(impacts_keep_angular_momentum_and_gain_no_energy),
        cmocka_unit_test(the_net_stops_or_deflects_a_ball_of_any_speed),
        cmocka_unit_test(a_flight_ends_beside_the_table_or_at_its_second_bounce),
        cmocka_unit_test(the_forecast_of_an_exact_state_finds_the_top_of_the_bounce),
        cmocka_unit_test(a_strike_is_found_between_ticks_however_fast),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
