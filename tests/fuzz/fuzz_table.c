/* Any bytes give rows of finite numbers, and then the end or a message. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/csv/actions.h"
#include "cli/csv/log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_actions(const char *path, size_t joints, size_t action_size)
{
    static const char *const names[] = {"hip", "knee"};
    faoc_error error = {0};
    struct table *table = actions_open(path, names, joints, action_size, &error);
    bool failed = !table;
    for (bool found = true; found && !failed;) {
        double action[] = {NAN, NAN, NAN, NAN};
        failed = table_next(table, action, &found, &error) != FAOC_OK;
        for (size_t index = 0; found && index < action_size; index++)
            if (!isfinite(action[index]))
                abort();
    }
    if (failed && !error.message[0])
        abort();
    table_close(table);
}

static void check_row(const struct log_row *row, const struct log_row *before, bool whole_states)
{
    /* Only a demonstration may do without a time. */
    if (isnan(row->elapsed) ? !whole_states : before && !(row->elapsed > before->elapsed))
        abort();
    for (size_t joint = 0; joint < 2; joint++) {
        const faoc_state *state = &row->states[joint];
        if (!isfinite(state->position) || isinf(state->velocity) ||
            (whole_states && isnan(state->velocity)))
            abort();
        if (before && isnan(state->velocity) && !isnan(before->states[joint].velocity))
            abort();
    }
}

static void read_log(const char *path, bool whole_states, struct log_options options)
{
    static const char *const names[] = {"hip", "=a"};
    char notes[256];
    options.command = "fuzz";
    options.notes = fmemopen(notes, sizeof notes, "w");
    faoc_error error = {0};
    struct log *log =
        log_open(path, &(struct log_request){names, 2, whole_states, options}, &error);
    bool failed = !log;
    struct log_row before;
    for (size_t rows = 0; !failed; rows++) {
        const struct log_row *row;
        failed = log_next(log, &row, &error) != FAOC_OK;
        if (!row && !failed && rows == 0)
            abort();
        if (!row)
            break;
        check_row(row, rows ? &before : NULL, whole_states);
        before = *row;
    }
    if (failed && !error.message[0])
        abort();
    log_close(log);
    fclose(options.notes);
}

/* A first line such as "# --columns q* --rate 30" gives flags, and is a comment to the reader. */
static struct log_options parse_flags(char *line)
{
    static const struct option_spec specs[] = {OPTIONS_LOG, OPTION_ROW_RATE, {0}};
    char *words[16] = {0};
    int count = 0;
    for (char *rest = strsep(&line, "\n"); rest && count < 15;)
        words[count++] = strsep(&rest, " ");
    struct arguments arguments;
    struct log_options options;
    if (arguments_parse(&arguments, specs, count, words, NULL) ||
        log_options_parse(&options, &arguments, NULL))
        options = (struct log_options){0};
    arguments_free(&arguments);
    return options;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("table", 0);
    if (write(file, data, size) != (ssize_t)size)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    read_actions(path, 2, 4);
    read_actions(path, 1, 1);
    char start[256] = "";
    memcpy(start, data, size < sizeof start ? size : sizeof start - 1);
    const struct log_options options = parse_flags(start);
    read_log(path, false, options);
    read_log(path, true, options);
    read_log(path, false, (struct log_options){.positions = "*_vel", .velocities_alone = true});
    close(file);
    return 0;
}
