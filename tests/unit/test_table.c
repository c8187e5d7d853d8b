/* The CSV reader gives the same numbers however a file was saved, or says why it cannot. */
#include <unistd.h>

#include "base/random.h"
#include "cli/csv/fields.h"
#include "cli/csv/row.h"
#include "cli/csv/setpoints.h"
#include "cli/csv/table.h"
#include "tests/support/phrases.h"

static const char *const joints[] = {"hip", "knee"};
static const struct table_column action_columns[] = {
    {.name = "hip_0"}, {.name = "hip_1"}, {.name = "knee_0"}, {.name = "knee_1"}};

struct result {
    faoc_error error;
    size_t rows;
    double values[16];
};

static struct result read_table(const char *text, const struct table_column *columns, size_t count)
{
    char path[] = "/tmp/faoc-table-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    require(file);
    fputs(text, file);
    fclose(file);
    struct result result = {0};
    struct table *table = table_open(path, columns, count, &result.error);
    unlink(path);
    for (bool found = table; found; result.rows += found) {
        require((result.rows + 1) * count <= COUNT_OF(result.values));
        table_next(table, result.values + result.rows * count, &found, &result.error);
    }
    table_close(table);
    return result;
}

#define HEADER "hip_0,hip_1,knee_0,knee_1\n"
#define ROWS "1,0,-1,0\n0.5,-0.25,0.125,1\n"

TEST(all_forms_of_a_file_give_the_same_rows)
{
    const char *const forms[] = {
        ROWS,
        HEADER ROWS,
        "\xef\xbb\xbf" HEADER "1,0,-1,0\r\n0.5,-0.25,0.125,1",
        "# made by hand\n\n" HEADER "\n1,0,-1,0 # first\n,,,\n  \n0.5,-0.25,0.125,1\n\n",
        "Run 3, 2024-01-05\nExported,2024,,\n\n" HEADER ROWS,
        "Tom's \"best run\n" ROWS,
        "\"1\",\"0\",'-1',\"0\"\n\"0.5\",\"-0.25\",\"0.125\",\"1\"\n",
        "\"1\",\"0\",\"-1\",\"0\"\n\"0,5\",\"-0,25\",\"0,125\",\"1\"\n",
        "1e0,+0,-1.,0E0\n5e-1,\u22120.25,.125,1\n",
        "sep=;\nhip_0;hip_1;knee_0;knee_1\n1;0;-1;0\n0,5;-0,25;0,125;1\n",
        "1\t0\t-1\t0\n0,5\t-0,25\t0,125\t1\n",
        "1|0|-1|0\n0.5|-0.25|0.125|1\n",
        "  1   0  -1 0\n0.5 -0.25\t0.125 1 \n",
        "1,\t0 , -1,\u00a00,\n0.5, -0.25, 0.125, 1,\n",
        "a,b,c,d\n" ROWS,
        "```csv\n#####\n#0,0,0,0\n" ROWS "```\n",
        "hip_a,hip_b,knee_a,knee_b\n" ROWS,
        "0,1,2,3\n" ROWS,
        ",0,1,2,3\n0,1,0,-1,0\n1,0.5,-0.25,0.125,1\n",
        "," HEADER "0,1,0,-1,0\n1,0.5,-0.25,0.125,1\n",
        "\ta\tb\tc\td\n0\t1\t0\t-1\t0\n1\t0.5\t-0.25\t0.125\t1\n",
        "Knee 1,time,KNEE_0,hip_1,hip_0,note\n0,0,-1,0,1,\"a, \"\"b\"\"\"\n1,9,0.125,-0.25,0.5\n",
        "# knee_0 knee_1 hip_0 hip_1\n-1 0 1 0\n0.125 1 0.5 -0.25\n",
        "# hip_0 was tuned by hand, twice\n" ROWS,
        "hip_0,hip_1,knee_0,knee_1,note\n1,0,-1,0,slow; a|b\n0.5,-0.25,0.125,1,go\n",
        "hip_0,hip_1,knee_0,knee_1,a;b\n1,0,-1,0,1;2\n0.5,-0.25,0.125,1\n",
        "hip_0 hip_1 knee_0 knee_1 note\n1 0 -1 0 a,b\n0,5 -0,25 0,125 1 c\n",
        "a,b,c,d,\n1,0,-1,0,\n0.5,-0.25,0.125,1,\n",
        HEADER "1;0,0;-1,0;0,0\n0,5;-0,25;0,125;1\n",
        "# hip_0 is now slower\n" ROWS,
        "#TODO\n#RUN 3\n#\u6ce8\u91ca\n#----,----\n#!/bin/faoc\n#Note, 2 rows!\n" ROWS,
        "#HIP_0,HIP_1,KNEE_0,KNEE_1\n'1','0','-1','0'\n'0,5','-0,25','0,125','1'\n",
    };
    const double expected[] = {1, 0, -1, 0, 0.5, -0.25, 0.125, 1};
    for (size_t index = 0; index < COUNT_OF(forms); index++) {
        const struct result result = read_table(forms[index], action_columns, 4);
        if (result.error.status != FAOC_OK || result.rows != 2)
            fail_because("%zu rows and '%s' from:\n%s", result.rows, result.error.message,
                         forms[index]);
        assert_memory_equal(result.values, expected, sizeof expected);
    }
}

TEST(a_faulty_file_is_refused_with_its_line_and_cause)
{
    const char *const cases[][2] = {
        {"", "has no row of numbers"},
        {HEADER, "has no row of numbers"},
        {"nan,nan,nan,nan\n" ROWS, ":1: hip_0 (column 1) is 'nan'"},
        {"0.1,x,y,z\n" ROWS, ":1: hip_1 (column 2) is 'x'"},
        {"[0.1,0,0,0.2]\n" ROWS, ":1: hip_0 (column 1) is '[0.1'"},
        {"nan,nan,nan\n" ROWS, ":1: the row has 3 values"},
        {"0.1,0.2\n" ROWS, ":1: the row has 2 values where 4 are expected"},
        {HEADER "w,x,y,z\n" ROWS, ":2: hip_0 (column 1) is 'w'"},
        {"a,b,c,d\nw,x,y,z\n" ROWS, ":2: hip_0 (column 1) is 'w'"},
        {HEADER "#DIV/0!,0,0,0\n" ROWS, ":2: hip_0 (column 1) is '#DIV/0!'"},
        {"#N/A,#N/A,#N/A,#N/A\n" ROWS, ":1: hip_0 (column 1) is '#N/A'"},
        {ROWS "#####,0,0,0\n", ":3: hip_0 (column 1) is '#####'"},
        {ROWS "0,,0,0\n", ":3: hip_1 (column 2) is ''"},
        {ROWS "0,0,0,1e999\n", ":3: knee_1 (column 4) is '1e999'"},
        {ROWS "0,0,0,\"0\n", ":3: a quotation mark is not closed"},
        {"0,1,0,-1,0\n", "if one is an index, name the columns"},
        {",a,b,c\n0,1,0,-1\n", ":2: the row has 4 values where 5 are expected"},
        {HEADER "0,5,0,5,0,5,0,5\n", "decimal commas"},
        {"0.5;0;0;0\n1,000;0;0;0\n", ":2: hip_0 (column 1) is '1,000', but earlier"},
        {"hip_0,hip_1,knee_0,kneel\n" ROWS, ":1: the header has no column knee_1"},
        {"# hip_1,hip_0,knee_0,kneel\n" ROWS, ":1: the header has no column knee_1"},
        {"knee_a,knee_b,hip_a,hip_b\n" ROWS, ":1: column 1 is 'knee_a', where hip_0 is expected"},
        {"hip_0," HEADER "0," ROWS, ":1: the header has 2 columns called hip_0"},
        {"time," HEADER "0,0,0,0,0\n0,0,0,0\n", ":3: the row has 4 values"},
        {"hip_0,hip_1,knee_0,knee_1,note\n0,0,0,0,a\n0,0,0,0,a,b\n", ":3: the row has 6 values"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        const struct result result = read_table(cases[index][0], action_columns, 4);
        assert_says(&result.error, cases[index][1]);
    }
}

TEST(an_error_value_in_any_language_is_refused)
{
    const char *const values[] = {"#\u00a1DIV/0!",
                                  "#\xa1REF!",
                                  "#\u00bfNOMBRE?",
                                  "#WERT!",
                                  "#NV",
                                  "#YOK",
                                  "#I/T",
                                  "#\u041d/\u0414",
                                  "#HI\u00c1NYZIK",
                                  "#NEN\u00cd_K_DISPOZICI",
                                  "#\u0394\u0399\u0391\u0399\u03a1./0!"};
    const char *const rows[] = {"%s;0,1;0;0\n1;0;0;0\n", "1\t0\t0\t0\n%s\t-1\t0\t0\n",
                                "1,0,0,0\n%s,#N/A,#N/A,#N/A\n", "1\n%s\n1\n", "%s\n1\n"};
    for (size_t value = 0; value < COUNT_OF(values); value++) {
        for (size_t row = 0; row < COUNT_OF(rows); row++) {
            const char *hole = strchr(rows[row], '%');
            char text[128];
            snprintf(text, sizeof text, "%.*s%s%s", (int)(hole - rows[row]), rows[row],
                     values[value], hole + 2);
            const struct result result = read_table(text, action_columns, row < 3 ? 4 : 1);
            assert_says(&result.error, "hip_0 (column 1) is '#");
        }
    }
}

TEST(names_are_written_as_text_and_read_back)
{
    /* NOLINTNEXTLINE(misc-misleading-bidirectional): that is what is tested. */
    const char *const names[] = {"=cmd()", "-x", "a\u202e\xc2\x9b"};
    char text[512] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    setpoints_write_header(stream, names, 3);
    fputs("0,1,2,3,4,5,6,7,8,9\n", stream);
    fclose(stream);
    require(strstr(text, "time,'=cmd()_pos,'=cmd()_vel,'=cmd()_acc,'-x_pos,") == text);
    require(strstr(text, ",a\\u202e\\u009b_pos,"));
    const struct table_column columns[] = {
        /* NOLINTNEXTLINE(misc-misleading-bidirectional): that is what is tested. */
        {"a\u202e\xc2\x9b_acc", false},
        {"-x_vel", false},
        {"=cmd()_pos", false}};
    /* NOLINTNEXTLINE(misc-misleading-bidirectional): that is what is tested. */
    const char *const forms[] = {text, "=cmd()_pos,\"'-x_vel\",a\u202e\xc2\x9b_acc\n1,5,9\n"};
    for (size_t index = 0; index < COUNT_OF(forms); index++) {
        const struct result result = read_table(forms[index], columns, 3);
        assert_ok(result.error.status, result.error);
        assert_memory_equal(result.values, ((double[]){9, 5, 1}), 3 * sizeof(double));
    }
}

TEST(short_rows_of_whole_numbers_are_not_headers)
{
    struct result result = read_table("0,1\n1,0\n", action_columns, 2);
    require(result.rows == 2 && result.values[1] == 1);
    result = read_table("hip_0\n0,5\n", action_columns, 1);
    require(result.rows == 1 && result.values[0] == 0.5);
}

TEST(a_line_has_a_limit)
{
    static char text[CSV_MAX_LINE + 2];
    memset(text, '1', sizeof text - 1);
    const struct result result = read_table(text, action_columns, 4);
    assert_says(&result.error, ":1: the line is longer than the limit");
}

TEST(setpoints_read_back_exactly_by_column_name)
{
    const faoc_state states[] = {{0.1 + 0.2, -0.0, 1e-300}, {-M_PI, 1.0 / 3, 2}};
    const uint64_t tick = 3155760000001; /* A century at 1 kHz. */
    char text[512] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    setpoints_write_header(stream, joints, 2);
    assert_int_equal(setpoints_write(stream, tick, 1000, states, 2, NULL), FAOC_OK);
    fclose(stream);
    require(strstr(text, "time,hip_pos,hip_vel,hip_acc,knee_pos,knee_vel,knee_acc\n"
                         "3155760000.001,0.30000000000000004,0,") == text);
    const struct table_column columns[] = {
        {"knee_vel", false}, {"hip_acc", false}, {"hip_jerk", true}, {"knee_pos", true}};
    const struct result result = read_table(text, columns, COUNT_OF(columns));
    assert_ok(result.error.status, result.error);
    require(result.values[0] == states[1].velocity && result.values[1] == states[0].acceleration);
    require(isnan(result.values[2]) && result.values[3] == states[1].position);
}

static void assert_written_as_by_printf(double value)
{
    char text[64] = "";
    char expected[64];
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    assert_int_equal(row_write(stream, &value, 1, NULL), FAOC_OK);
    fclose(stream);
    snprintf(expected, sizeof expected, "%.17g\n", value);
    assert_string_equal(text, expected);
}

TEST(numbers_are_written_with_the_digits_of_printf)
{
    for (int power = -60; power <= 60; power++) {
        const double edges[] = {pow(10, power), ldexp(1, power)};
        for (size_t edge = 0; edge < COUNT_OF(edges); edge++) {
            assert_written_as_by_printf(edges[edge]);
            assert_written_as_by_printf(nextafter(edges[edge], 0));
            assert_written_as_by_printf(nextafter(edges[edge], INFINITY));
        }
    }
    /* Few bits make ties, and zeros at the end. */
    uint64_t seed = 1;
    for (int trial = 0; trial < 200000; trial++) {
        const uint64_t mantissa = 1 + (random_bits(&seed) >> (11 + random_below(&seed, 53)));
        const double size = ldexp((double)mantissa, -(int)random_below(&seed, 70));
        assert_written_as_by_printf(trial % 2 ? size : -size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_forms_of_a_file_give_the_same_rows),
        cmocka_unit_test(a_faulty_file_is_refused_with_its_line_and_cause),
        cmocka_unit_test(an_error_value_in_any_language_is_refused),
        cmocka_unit_test(names_are_written_as_text_and_read_back),
        cmocka_unit_test(short_rows_of_whole_numbers_are_not_headers),
        cmocka_unit_test(a_line_has_a_limit),
        cmocka_unit_test(setpoints_read_back_exactly_by_column_name),
        cmocka_unit_test(numbers_are_written_with_the_digits_of_printf),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
