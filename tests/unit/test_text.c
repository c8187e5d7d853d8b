/* Decoding text, and numbers to and from it. */
#include <iconv.h>

#include "base/error.h"
#include "base/escape.h"
#include "base/random.h"
#include "base/text/number.h"
#include "base/text/text.h"
#include "tests/support/phrases.h"

static faoc_status decode(const char *bytes, size_t size, size_t limit, char **text,
                          faoc_error *error)
{
    struct text_reader reader;
    assert_ok(text_open_memory(&reader, bytes, size, "file", error), *error);
    const faoc_status status = text_read_all(&reader, limit, text, error);
    text_close(&reader);
    return status;
}

static void assert_decodes(const char *bytes, size_t size, const char *expected)
{
    faoc_error error;
    char *text;
    assert_ok(decode(bytes, size, 100, &text, &error), error);
    assert_string_equal(text, expected);
    free(text);
}

#define MARK "\xef\xbb\xbf"
#define SAMPLE "a\u00e9\u20ac\U0001f916\n"

TEST(every_unicode_encoding_reads_alike_with_or_without_its_mark)
{
    const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t index = 0; index < 2 * COUNT_OF(encodings); index++) {
        char source[] = MARK SAMPLE;
        char encoded[64];
        char *in = source + index % 2 * strlen(MARK);
        char *out = encoded;
        size_t in_left = strlen(in);
        size_t out_left = sizeof encoded;
        iconv_t converter = iconv_open(encodings[index / 2], "UTF-8");
        assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
        iconv_close(converter);
        assert_decodes(encoded, (size_t)(out - encoded), SAMPLE);
    }
}

TEST(line_endings_and_invalid_bytes_are_made_uniform)
{
    const char *const cases[][2] = {
        {"", ""},
        {"a", "a"},
        {"a\r\nb\rc\n\r\n\x1a", "a\nb\nc\n\n"},
        {"9\xb0 \xe9\n", "9" TEXT_REPLACEMENT " " TEXT_REPLACEMENT "\n"},
        {"x\xed\xa0y\xf4\x90\x80\x80", "x" TEXT_REPLACEMENT "y" TEXT_REPLACEMENT},
        {"x\xc0\x80", "x" TEXT_REPLACEMENT TEXT_REPLACEMENT},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++)
        assert_decodes(cases[index][0], strlen(cases[index][0]), cases[index][1]);
    assert_decodes("a\0\x00\xd8z\0", 6, "a" TEXT_REPLACEMENT "z");
    assert_decodes("a\0\x00\xdcz\0\x00\xd8", 8, "a" TEXT_REPLACEMENT "z" TEXT_REPLACEMENT);
    assert_decodes("a\0\0\0\0\0\x11\0z\0\0\0y", 13, "a" TEXT_REPLACEMENT "z" TEXT_REPLACEMENT);
}

TEST(binary_and_oversized_files_are_refused)
{
    faoc_error error;
    char *text = NULL;
    assert_int_equal(decode("ab\nPK\3\4", 7, 100, &text, &error), FAOC_ERROR_FORMAT);
    assert_says(&error, "file:2: control character 0x03");
    assert_int_equal(decode("12345", 5, 4, &text, &error), FAOC_ERROR_FORMAT);
    assert_says(&error, "limit of 4 bytes");
    assert_int_equal(decode("1234", 4, 4, &text, &error), FAOC_OK);
    free(text);
}

TEST(messages_show_controls_and_keep_other_text)
{
    faoc_error error;
    /* NOLINTNEXTLINE(misc-misleading-bidirectional): that is what is tested. */
    error_format(&error, FAOC_ERROR_FORMAT, "%s", "a\x1b[2J\n\xc2\x9b\u202e\x9b\xe2\x80");
    error_prefix(&error, "%s: ", "\u00e9\u8098\U0001f916\a");
    assert_string_equal(
        error.message,
        "\u00e9\u8098\U0001f916\\u0007: a\\u001b[2J\\u000a\\u009b\\u202e\\x9b\\xe2\\x80");
    char cut[8];
    escape_into(cut, sizeof cut, "ab\n");
    assert_string_equal(cut, "ab");
}

TEST(only_finite_decimal_numbers_parse)
{
    const char *const bad[] = {"",    "-",     ".",   "1e",  "0x10", "nan",
                               "inf", "1e999", "1 2", "1,5", "--1"};
    double value;
    for (size_t index = 0; index < COUNT_OF(bad); index++)
        assert_false(number_parse(bad[index], &value));
    require(number_parse("+1E3", &value) && value == 1000);
    require(number_parse("\u2212.5", &value) && value == -0.5);
}

TEST(formatted_numbers_are_short_and_read_back_exactly)
{
    assert_string_equal(number_format(3 / 1000.0).text, "0.003");
    uint64_t seed = 1;
    for (int trial = 0; trial < 10000; trial++) {
        const double value =
            ldexp(random_between(&seed, -1, 1), (int)random_below(&seed, 200) - 100);
        double parsed;
        require(number_parse(number_format(value).text, &parsed) && parsed == value);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_unicode_encoding_reads_alike_with_or_without_its_mark),
        cmocka_unit_test(line_endings_and_invalid_bytes_are_made_uniform),
        cmocka_unit_test(binary_and_oversized_files_are_refused),
        cmocka_unit_test(messages_show_controls_and_keep_other_text),
        cmocka_unit_test(only_finite_decimal_numbers_parse),
        cmocka_unit_test(formatted_numbers_are_short_and_read_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
