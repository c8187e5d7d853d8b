#include "cli/csv/row.h"

#include <errno.h>
#include <float.h>
#include <string.h>

#include "base/error.h"

faoc_status row_write(FILE *stream, const double *values, size_t count, faoc_error *error)
{
    /* Adding zero turns -0 into 0. The tool never leaves the C locale. */
    for (size_t index = 0; index < count; index++)
        fprintf(stream, "%.*g%c", DBL_DECIMAL_DIG, values[index] + 0.0,
                index + 1 < count ? ',' : '\n');
    if (ferror(stream))
        return error_set(error, FAOC_ERROR_IO, "cannot write the output: %s", strerror(errno));
    return FAOC_OK;
}
