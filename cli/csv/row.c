#include "cli/csv/row.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/error.h"

enum {
    DIGITS = DBL_DECIMAL_DIG,
    NUMBER_SIZE = 32,
};

#ifdef __SIZEOF_INT128__
/* `size` times 10^`places`, exactly, then rounded to even. The range below keeps it in 128 bits. */
static uint64_t shift_decimal(double size, int places)
{
    int exponent;
    __uint128_t product = (uint64_t)ldexp(frexp(size, &exponent), DBL_MANT_DIG);
    uint64_t fives = 1;
    for (int place = 0; place < places; place++)
        fives *= 5;
    product *= fives;
    const int shift = DBL_MANT_DIG - exponent - places;
    const __uint128_t half = (__uint128_t)1 << (shift - 1);
    return (uint64_t)((product + half - 1 + (product >> shift & 1)) >> shift);
}

/* As "%.17g", or 0 for a number with an exponent. printf would take most of a plan's time. */
static size_t format_plainly(double value, char *text)
{
    const uint64_t too_many_digits = 100000000000000000U;
    const double size = fabs(value);
    if (!(size >= 1e-4 && size < 1e14))
        return 0;
    int places = DIGITS - 1 - (int)floor(ilogb(size) * M_LN2 / M_LN10);
    uint64_t digits = shift_decimal(size, places);
    if (digits >= too_many_digits)
        digits = shift_decimal(size, --places);
    for (; places > 0 && digits % 10 == 0; places--)
        digits /= 10;
    char backwards[NUMBER_SIZE];
    char *first = backwards + NUMBER_SIZE;
    for (int place = 0; digits || place <= places; place++, digits /= 10) {
        if (place == places && places)
            *--first = '.';
        *--first = (char)('0' + digits % 10);
    }
    if (value < 0)
        *--first = '-';
    const size_t length = (size_t)(backwards + NUMBER_SIZE - first);
    memcpy(text, first, length);
    return length;
}
#else
#define format_plainly(value, text) 0
#endif

faoc_status row_write(FILE *stream, const double *values, size_t count, faoc_error *error)
{
    for (size_t index = 0; index < count; index++) {
        char text[NUMBER_SIZE];
        size_t length = format_plainly(values[index], text);
        /* Adding zero turns -0 into 0. The tool never leaves the C locale. */
        if (length == 0)
            length = (size_t)snprintf(text, sizeof text, "%.*g", DIGITS, values[index] + 0.0);
        text[length] = index + 1 < count ? ',' : '\n';
        fwrite_unlocked(text, 1, length + 1, stream);
    }
    if (ferror(stream))
        return error_set(error, FAOC_ERROR_IO, "cannot write the output: %s", strerror(errno));
    return FAOC_OK;
}
