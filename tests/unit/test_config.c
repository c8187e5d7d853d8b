/* The configuration loader: what each key does, and what each mistake is told. */
#include <glob.h>
#include <locale.h>
#include <stdio.h>

#include "config/parser/config.h"
#include "config/parser/document.h"
#include "tests/support/phrases.h"

#define RANGE "min_position: -1, max_position: 2, "
#define RATES "max_velocity: 2.5, max_acceleration: 20, max_jerk: 1000"
#define JOINT(keys) "joint_limits:\n  hip: {" keys "}\n"
#define HIP JOINT(RANGE RATES)
#define HIP_WITH(keys) JOINT(RANGE RATES ",\n    " keys)
#define PLANNER(keys) HIP "planner: {" keys "}\n"

static faoc_config *parse(const char *text)
{
    faoc_error error;
    faoc_config *config = faoc_config_parse(text, strlen(text), "robot.yaml", &error);
    if (!config)
        fail_because("%s from:\n%s", error.message, text);
    return config;
}

/* Valid until the next call. */
static const struct planner_spec *spec_of(const char *text)
{
    static struct planner_spec spec;
    faoc_config *config = parse(text);
    spec = config->planner;
    faoc_config_destroy(config);
    return &spec;
}

static void assert_refused(const char *text, const char *phrase)
{
    faoc_error error;
    if (faoc_config_parse(text, strlen(text), "robot.yaml", &error))
        fail_because("this was accepted:\n%s", text);
    assert_says(&error, phrase);
}

TEST(only_the_joints_need_to_be_given)
{
    const struct planner_spec *spec = spec_of(HIP);
    require(spec->rate == 1000 && spec->interval_ticks == 8 && spec->intervals == 4);
    require(!spec->clip_actions && spec->joint_count == 1);
    const struct mapping_spec *method = &spec->method;
    require(!method->action_mode && !method->direction && !method->interior_point);
    require(method->jerk_change_share == 0 && method->soft_jerk_weight == 0);
    const struct joint_spec *hip = spec->joints;
    assert_string_equal(hip->name, "hip");
    require(hip->min_position == -1 && hip->max_position == 2 && hip->max_velocity == 2.5);
    require(hip->max_acceleration == 20 && hip->max_jerk == 1000);
    require(hip->envelope.gain == 0 && !hip->mirror_flips);
}

TEST(the_interval_is_a_whole_number_of_ticks)
{
    assert_int_equal(spec_of(PLANNER("rate: 100"))->interval_ticks, 1);
    assert_int_equal(spec_of(PLANNER("rate: 333"))->interval_ticks, 3);
    assert_int_equal(spec_of(PLANNER("rate: 8000"))->interval_ticks, 64);
    assert_refused(PLANNER("rate: 300, interval: 0.008"), "use interval: 0.00666666667");
    assert_int_equal(spec_of(PLANNER("rate: 300, interval: 0.00666667"))->interval_ticks, 2);
}

TEST(all_spellings_mean_the_same)
{
    const char *const forms[] = {
        "\xef\xbb\xbf---\r\n# 90\xb0\r\n" HIP "planner:\r\ndaemon:\r\n...\r\n",
        JOINT("min_position: '-1', max_position: +2., max_velocity: \"2.5\", "
              "max_acceleration: 2E1, max_jerk: 1_000"),
        "planner:\n\u00a0 rate:\u00a01000\u200b\n" HIP,
        HIP_WITH("has_velocity_limits: True, has_effort_limits: yes, max_effort: 87"),
        "x-a: &a {max_jerk: 1e3, max_velocity: 9}\nx-b: &b {max_jerk: 5, max_acceleration: "
        "20}\n" JOINT("max_velocity: 2.5, <<: [*a, *b], " RANGE),
        "x-a: &a {" RANGE "max_jerk: 7}\n" JOINT("<<: *a, " RATES),
        "{\"joint_limits\": {\"hip\": {" RANGE RATES "}}}",
    };
    const uint64_t expected = spec_fingerprint(spec_of(HIP));
    for (size_t index = 0; index < COUNT_OF(forms); index++)
        assert_int_equal(spec_fingerprint(spec_of(forms[index])), expected);
}

TEST(joints_may_be_continuous_locked_enveloped_or_mirrored)
{
    const struct joint_spec *hip = spec_of(JOINT("has_position_limits: false, " RATES))->joints;
    require(hip->min_position == -INFINITY && hip->max_position == INFINITY);
    hip = spec_of(HIP_WITH("locked_position: 0.25, mirror_sign: -1"))->joints;
    require(hip->min_position == 0.25 && hip->max_position == 0.25 && hip->mirror_flips);
    hip =
        spec_of(JOINT("min_position: !degrees -90, max_position: !radians 3*pi/4, " RATES))->joints;
    require(hip->min_position == -M_PI / 2 && hip->max_position == 3 * M_PI / 4);
    hip =
        spec_of(HIP_WITH("velocity_envelope: {gain: 12, offset: 0.3, max_position: 2.5}"))->joints;
    require(hip->envelope.gain == 12 && hip->envelope.offset == 0.3);
    require(hip->envelope.min_position == -1 && hip->envelope.max_position == 2.5);
}

TEST(scale_factors_shrink_the_limits_and_the_envelope)
{
    const struct joint_spec *hip =
        spec_of("planner: {velocity_scale: 0.5, acceleration_scale: 0.25, jerk_scale: "
                "0.125}\n" HIP_WITH("velocity_envelope: {gain: 12, offset: 0.5}"))
            ->joints;
    require(hip->max_velocity == 1.25 && hip->max_acceleration == 5 && hip->max_jerk == 125);
    require(hip->envelope.gain == 3 && hip->envelope.offset == 0.25 && hip->max_position == 2);
}

TEST(the_method_is_chosen_by_name)
{
    const struct mapping_spec *method =
        &spec_of(PLANNER("direction: area, interior_point: lifted_ball, objective: mix"))->method;
    require(method->direction == DIRECTION_AREA && method->interior_point == INTERIOR_LIFTED_BALL);
    require(method->jerk_change_share == 0.5);
    method = &spec_of(PLANNER("controller: 1Dvel, objective: jerk_change"))->method;
    require(method->action_mode == ACTION_MODE_1D_VELOCITY && method->jerk_change_share == 1);
    method = &spec_of(PLANNER("controller: 2dsoft, soft_weights: {velocity: 3}"))->method;
    require(method->action_mode == ACTION_MODE_2D_SOFT && method->soft_jerk_weight == 0.001);
    require(method->soft_position_weight == 1 && method->soft_velocity_weight == 3);
}

TEST(the_daemon_section_is_read_by_its_table)
{
    faoc_config *config =
        parse(HIP "daemon:\n  clock: external\n  home: 0.5\n  state: {size: 9}\n"
                  "  realtime: {tick_cpus: [1, 3], lock_memory: no, keep_warm: no}\n"
                  "  udp: {address: 127.0.0.1}\n");
    const struct daemon_settings *daemon = &config->daemon;
    require(daemon->clock == CLOCK_SOURCE_EXTERNAL && daemon->state.size == 9);
    require(daemon->home.count == 1 && daemon->home.values[0] == 0.5);
    require(daemon->realtime.tick_cpus.count == 2 && daemon->realtime.tick_cpus.values[1] == 3);
    assert_false(daemon->realtime.lock_memory);
    assert_false(daemon->realtime.keep_warm);
    assert_string_equal(daemon->udp.address, "127.0.0.1");
    faoc_config_destroy(config);
}

TEST(a_mistake_is_told_with_its_line_and_a_remedy)
{
    const char *const cases[][2] = {
        {"# nothing\n", "robot.yaml is empty"},
        {"<robot/>", "robot.yaml:1: this is not a configuration"},
        {"planner:\n", ":1: joint_limits is missing"},
        {"joint_limits:\n", ":1: joint_limits has no joints"},
        {HIP "planer:\n", ":3: at the top level: unknown key 'planer'; did you mean planner?"},
        {HIP_WITH("has_jerk: true"),
         ":3: joint hip: unknown key 'has_jerk'; did you mean has_jerk_"},
        {HIP_WITH("colour: red"), "the keys here are min_position, max_position"},
        {HIP_WITH("max_jerk: 5"), ":3: joint_limits: hip: 'max_jerk' is repeated from line 2"},
        {HIP "  hip: {}\n", ":3: joint_limits: 'hip' is repeated from line 2"},
        {JOINT(RANGE "max_velocity: 1, max_jerk: 9"), ":2: joint hip: max_acceleration is missing"},
        {JOINT(RATES), "min_position is missing; add it, or for a continuous joint"},
        {JOINT("min_position: 1, max_position: 0, " RATES), "is above max_position 0; swap them"},
        {JOINT("max_jerk: 0"), ":2: joint hip: max_jerk is '0'; give a number above 0"},
        {JOINT("max_jerk: .inf"), "give a finite number"},
        {JOINT("max_jerk: "), "max_jerk has no value"},
        {JOINT("max_jerk: [1]"), "max_jerk is a list"},
        {JOINT("max_jerk: 0100"), "may mean octal"},
        {JOINT("max_jerk: '2,5'"), "with a decimal point"},
        {JOINT("max_jerk: 2,5"), "',5' looks like part of a number"},
        {JOINT("max_jerk: !turns 1"), "unknown tag !turns"},
        {HIP_WITH("has_jerk_limits: false"), ":3: joint hip: has_jerk_limits is false"},
        {HIP_WITH("has_position_limits: false"), "but a position limit is given"},
        {HIP_WITH("locked_position: 3"), ":3: joint hip: locked_position is 3; give a position"},
        {HIP_WITH("mirror_sign: 0"), "give 1 or -1"},
        {HIP_WITH("velocity_envelope: {offset: 1}"), "gain is missing"},
        {"joint_limits:\n  a,b: {}\n", ":2: joint 'a,b': the name would break a CSV header"},
        {"joint_limits:\n  \xe9: {}\n", "save the file as UTF-8"},
        {"joint_limits:\n\thip: {}\n", ":2: YAML does not allow a tab here"},
        {"```yaml\n" HIP, ":1: ``` is Markdown"},
        {"joint_limits: {\n", "check the indentation"},
        {HIP "---\n" HIP, ":4: a second document begins"},
        {"joint_limits: *arm\n", "has no anchor &arm"},
        {"a: &a [*a]\n", "is inside what it refers to"},
        {PLANNER("rate: 99"), ":3: planner: rate is '99'; give a number from 100 to 8000"},
        {PLANNER("intervals: 4.5"), "give a whole number from 3 to 16"},
        {PLANNER("jerk_scale: 30"), "above 0 and at most 1"},
        {PLANNER("controller: pid"), "give faoc, 1dpos, 1dvel, 1dacc or 2dsoft"},
        {PLANNER("direction: nested, interior_point: chebyshev"),
         "interior_point means nothing without"},
        {PLANNER("controller: 1dpos, direction: area"), "direction means nothing without"},
        {PLANNER("controller: 2dsoft, interior_point: midpoint"), "interior_point means nothing"},
        {PLANNER("soft_weights: {jerk: 1}"), "without 'controller: 2dsoft'"},
        {PLANNER("jerk_change_share: 0.2"), "without 'objective: mix'"},
        {HIP "daemon:\n  udp:\n    port: 1\n    address: x\n", ":6: daemon: 'x' is not"},
        {HIP "daemon: {home: [0, x]}\n", ":3: daemon: home value 2 is 'x'"},
        {JOINT(RANGE "max_velocity: 9, max_acceleration: 1, max_jerk: 0.1"), ":2: joint hip"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++)
        assert_refused(cases[index][0], cases[index][1]);
}

/* `first`, then `times` of `pattern`, in which each @ is the count so far and each ^ one more. */
static const char *repeated(const char *first, const char *pattern, size_t times)
{
    static char text[DOCUMENT_MAX_SIZE + 64];
    char *end = stpcpy(text, first);
    for (size_t count = 0; count < times; count++) {
        for (const char *at = pattern; *at; at++)
            end += strchr("@^", *at) ? sprintf(end, "%zu", count + (*at == '^'))
                                     : sprintf(end, "%c", *at);
    }
    return text;
}

TEST(size_nesting_and_aliases_have_limits)
{
    assert_refused(repeated("", "#######\n", DOCUMENT_MAX_SIZE / 8 + 1), "limit of 1048576 bytes");
    assert_refused(repeated("a: ", "[", 100000), "limit of 32 levels");
    assert_refused(repeated("a0: &a0 x\n", "a^: &a^ [*a@]\n", 40), "limit of 32 levels");
    assert_refused(repeated("a0: &a0 x\n", "a^: &a^ [*a@, *a@, *a@]\n", 30), "limit of 200000");
    assert_refused(repeated("", "k@: 0\n", 2000), "limit of 1024");
    assert_refused(repeated("", "%TAG !t@! x\n", 17), "limit of 16");
    const char *const tagged[] = {"1", "[]", "{}"};
    for (size_t index = 0; index < COUNT_OF(tagged); index++) {
        char text[512];
        snprintf(text, sizeof text, "%%TAG !t! %0300d\n---\na: !t!x %s\n", 0, tagged[index]);
        assert_refused(text, ":3: this tag, with its %TAG prefix, is longer than the limit of 256");
    }
    assert_refused(repeated("joint_limits:\n", "  j@: {" RANGE RATES "}\n", 65), "at most 64");
    const char *most = repeated("joint_limits:\n", "  j@: {" RANGE RATES "}\n", 64);
    assert_string_equal(spec_of(most)->joints[63].name, "j63");
}

TEST(the_hosts_locale_changes_nothing_and_is_left_alone)
{
    if (!setlocale(LC_ALL, "tr_TR"))
        fail_because("there is no locale tr_TR; make builds one before it runs this test");
    const struct planner_spec *spec = spec_of(PLANNER("direction: IDENTITY"));
    require(spec->joints[0].max_velocity == 2.5 && spec->method.direction == DIRECTION_IDENTITY);
    assert_refused(PLANNER("interval: 0.0081"), "use interval: 0.008");
    char half[8];
    snprintf(half, sizeof half, "%g", 0.5);
    setlocale(LC_ALL, "C");
    assert_string_equal(half, "0,5");
}

TEST(each_shipped_file_loads_and_so_does_its_text)
{
    glob_t files;
    assert_int_equal(glob("config/*.yaml", 0, NULL, &files), 0);
    for (size_t index = 0; index < files.gl_pathc; index++) {
        faoc_error error;
        faoc_config *config = faoc_config_load(files.gl_pathv[index], &error);
        if (!config)
            fail_because("%s", error.message);
        assert_int_equal(spec_fingerprint(spec_of(faoc_config_text(config))),
                         spec_fingerprint(&config->planner));
        faoc_config_destroy(config);
    }
    globfree(&files);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_joints_need_to_be_given),
        cmocka_unit_test(the_interval_is_a_whole_number_of_ticks),
        cmocka_unit_test(all_spellings_mean_the_same),
        cmocka_unit_test(joints_may_be_continuous_locked_enveloped_or_mirrored),
        cmocka_unit_test(scale_factors_shrink_the_limits_and_the_envelope),
        cmocka_unit_test(the_method_is_chosen_by_name),
        cmocka_unit_test(the_daemon_section_is_read_by_its_table),
        cmocka_unit_test(a_mistake_is_told_with_its_line_and_a_remedy),
        cmocka_unit_test(size_nesting_and_aliases_have_limits),
        cmocka_unit_test(the_hosts_locale_changes_nothing_and_is_left_alone),
        cmocka_unit_test(each_shipped_file_loads_and_so_does_its_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
