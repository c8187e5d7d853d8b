#include "cli/csv/log_options.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "cli/csv/fields.h"
#include "cli/csv/time_column.h"

faoc_status log_options_parse(struct log_options *options, const struct arguments *arguments,
                              faoc_error *error)
{
    const char *time_unit = option_text(arguments, "time-unit");
    *options = (struct log_options){
        .positions = option_text(arguments, "columns"),
        .velocities = option_text(arguments, "velocity-columns"),
        .time = option_text(arguments, "time-column"),
        .units = option_text(arguments, "unit"),
        .time_units = time_unit ? time_unit_count(time_unit) : 0,
        .command = arguments->command,
        .notes = stderr,
    };
    if (time_unit && options->time_units == 0)
        return error_set(error, FAOC_ERROR_ARGUMENT, "--time-unit is '%s'; give s, ms, us or ns",
                         time_unit);
    return option_number(arguments, "rate", 1e-3, 1e6, &options->rate, error);
}

static double scale_of(const char *unit)
{
    static const struct {
        const char *name;
        double scale;
    } units[] = {{"rad", 1}, {"radians", 1}, {"deg", M_PI / 180}, {"degrees", M_PI / 180},
                 {"m", 1},   {"mm", 1e-3}};
    for (size_t index = 0; index < sizeof units / sizeof *units; index++)
        if (strcasecmp(unit, units[index].name) == 0)
            return units[index].scale;
    return 0;
}

faoc_status log_options_scales(const struct log_options *options, size_t joints, double *scales,
                               faoc_error *error)
{
    struct fields units;
    if (fields_of_option(&units, "unit", options->units ? options->units : "rad", error))
        return FAOC_ERROR_ARGUMENT;
    if (units.count != 1 && units.count != joints)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--unit has %zu units; give one for all joints, or %zu", units.count,
                         joints);
    for (size_t joint = 0; joint < joints; joint++) {
        const char *unit = units.text[joint % units.count];
        scales[joint] = scale_of(unit);
        if (scales[joint] == 0)
            return error_set(error, FAOC_ERROR_ARGUMENT, "--unit has '%s'; give rad, deg, m or mm",
                             unit);
    }
    return FAOC_OK;
}
