/* Writes the result of an import as a commented configuration. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <faoc/config.h>

#include "base/error.h"
#include "base/escape.h"
#include "base/text/number.h"
#include "cli/import/coupling.h"
#include "cli/import/import.h"
#include "cli/import/reconcile.h"
#include "config/parser/scalar.h"

enum {
    COMMENT_COLUMN = 40,
};

/* YAML 1.1, which PyYAML and ROS read, takes 1e-05 for text and 1.0e-05 for a number. */
static int write_number(FILE *stream, double value)
{
    const struct number_text number = number_format(value);
    const int mantissa = (int)strcspn(number.text, "e");
    const bool needs_point = number.text[mantissa] && !strchr(number.text, '.');
    return fprintf(stream, "%.*s%s%s", mantissa, number.text, needs_point ? ".0" : "",
                   number.text + mantissa);
}

/* Without its folders, and with nothing that could end a comment. */
static void write_file_name(FILE *stream, const char *path)
{
    const char *slash = strrchr(path, '/');
    for (const char *at = slash ? slash + 1 : path; *at; at++)
        fputc(isprint((unsigned char)*at) ? *at : '?', stream);
}

static void write_comment(FILE *stream, int column, const struct sourced_value *limit)
{
    fprintf(stream, "%*s # ", column < COMMENT_COLUMN ? COMMENT_COLUMN - column : 0, "");
    write_file_name(stream, limit->origin.name);
    if (limit->origin.line)
        fprintf(stream, ":%zu", limit->origin.line);
    if (limit->remark)
        fprintf(stream, ", %s", limit->remark);
    fputc('\n', stream);
}

static void write_value(FILE *stream, const char *key, const struct sourced_value *given,
                        int indent)
{
    if (!isfinite(given->value))
        return;
    int column = fprintf(stream, "%*s%s: ", indent, "", key);
    column += write_number(stream, given->value);
    write_comment(stream, column, given);
}

static void write_limits(FILE *stream, const struct imported_joint *joint, enum limit first,
                         enum limit end, int indent)
{
    for (enum limit limit = first; limit < end; limit++)
        write_value(stream, limit_keys[limit], &joint->limits[limit], indent);
}

/* Whether YAML could take a name for anything but text. */
static bool needs_quotes(const char *name)
{
    for (const char *at = name; *at; at++)
        if (!isalpha((unsigned char)*at) && (at == name || !strchr("0123456789_/-", *at)))
            return true;
    const struct node word = {.text = (char *)name};
    bool flag;
    return strcasecmp(name, "null") == 0 || scalar_flag(&word, &flag, NULL) == FAOC_OK;
}

/* Other mechanisms have followers too, and a gripper's tracking is not checked: so only an offer.
 */
static void offer_gripper(FILE *stream, const struct joint_table *table,
                          const struct imported_joint *joint)
{
    if (isinf(joint->limits[LIMIT_MAX_POSITION].value) || !coupling_has_follower(table, joint))
        return;
    fprintf(stream, "%-*s # if its mimic joints are fingers\n", COMMENT_COLUMN,
            "    # gripper: true");
}

static void write_joint(FILE *stream, const struct imported_joint *joint)
{
    const char *quote = needs_quotes(joint->name) ? "\"" : "";
    fprintf(stream, "  %s%s%s:%s\n", quote, escaped(joint->name).text, quote,
            joint->prismatic ? " # prismatic" : "");
    const struct sourced_value *end = &joint->limits[LIMIT_MAX_POSITION];
    if (isinf(end->value))
        write_comment(stream, fprintf(stream, "    has_position_limits: false"), end);
    write_limits(stream, joint, 0, REQUIRED_LIMITS, 4);
    write_value(stream, "locked_position", &joint->lock, 4);
    if (!isnan(joint->limits[LIMIT_ENVELOPE_GAIN].value)) {
        fputs("    velocity_envelope:\n", stream);
        write_limits(stream, joint, LIMIT_ENVELOPE_GAIN, LIMIT_COUNT, 6);
    }
}

static faoc_status write_planner(FILE *stream, const struct arguments *arguments, faoc_error *error)
{
    static const struct {
        const char *key;
        double fallback; /* NaN leaves the key to the loader. */
        const char *meaning;
    } grid[] = {
        {"rate", 1000, "setpoints a second"},
        {"interval", NAN, "seconds for which the jerk is constant"},
        {"intervals", 4, "for each action"},
    };
    fputs("planner:\n", stream);
    for (size_t index = 0; index < sizeof grid / sizeof *grid; index++) {
        double value = grid[index].fallback;
        if (option_number(arguments, grid[index].key, 0, 1e6, &value, error) != FAOC_OK)
            return FAOC_ERROR_ARGUMENT;
        if (isnan(value))
            continue;
        fprintf(stream, "  %s: ", grid[index].key);
        write_number(stream, value);
        fprintf(stream, " # %s\n", grid[index].meaning);
    }
    fputs("  # For a first run on hardware, at 30 %:\n"
          "  # velocity_scale: 0.3\n"
          "  # acceleration_scale: 0.3\n"
          "  # jerk_scale: 0.3\n",
          stream);
    return FAOC_OK;
}

static faoc_status write_config(FILE *stream, const struct joint_table *table,
                                const struct arguments *arguments, faoc_error *error)
{
    fputs("# Written by faoc import. Each limit's comment says where it comes from; check them\n"
          "# against the robot. Units are those of the files: in ROS, rad or m, and s.\n",
          stream);
    const faoc_status status = write_planner(stream, arguments, error);
    fputs("\n# Actions and setpoints have the joints in this order.\njoint_limits:\n", stream);
    for (size_t index = 0; index < table->chosen_count; index++) {
        write_joint(stream, table->chosen[index]);
        offer_gripper(stream, table, table->chosen[index]);
    }
    return status;
}

static faoc_status check_loads(const char *text, size_t size, faoc_error *error)
{
    faoc_error cause;
    faoc_config *config = faoc_config_parse(text, size, "", &cause);
    if (config) {
        faoc_config_destroy(config);
        return FAOC_OK;
    }
    /* A line number would refer to output that is never written. */
    const char *message = cause.message + strspn(cause.message, ":0123456789 ");
    return error_set(error, cause.status, "%.900s%s", message,
                     strstr(message, "interval") ? " (see --interval, --intervals and --rate)"
                                                 : "");
}

/* If the configuration is refused for a joint with a placeholder, that is the cause to name. */
static void point_out_placeholders(const struct joint_table *table, faoc_error *refusal)
{
    for (size_t index = 0; index < table->chosen_count; index++) {
        faoc_error finding;
        char subject[IMPORT_NAME_SIZE + 32];
        snprintf(subject, sizeof subject, "joint %s cannot be planned", table->chosen[index]->name);
        if (reconcile_check_placeholders(table->chosen[index], &finding) == FAOC_OK)
            continue;
        if (refusal && strstr(refusal->message, escaped(subject).text))
            *refusal = finding;
        else
            import_warn(table, (struct origin){0}, "%s", finding.message);
    }
}

faoc_status import_write(const struct joint_table *table, const struct arguments *arguments,
                         FILE *stream, faoc_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&text, &size);
    if (!memory)
        return error_out_of_memory(error);
    faoc_status status = write_config(memory, table, arguments, error);
    if (fclose(memory) != 0)
        status = error_out_of_memory(error);
    if (status == FAOC_OK)
        status = check_loads(text, size, error);
    point_out_placeholders(table, status == FAOC_OK ? NULL : error);
    if (status == FAOC_OK)
        fwrite(text, 1, size, stream);
    free(text);
    return status;
}
