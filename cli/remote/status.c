#include <inttypes.h>
#include <math.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/text/number.h"
#include "cli/remote/remote.h"
#include "cli/remote/watch.h"
#include "planner/plan/plan.h"

/* Writes either `name value` lines or the members of one JSON object. */
struct printer {
    FILE *stream;
    bool json;
    bool one_line; /* For JSON. */
    bool without_buckets;
    bool begun;
};

static void print_name(struct printer *printer, const char *name)
{
    if (printer->json)
        fprintf(printer->stream, "%c%s\"%s\": ", printer->begun ? ',' : '{',
                printer->one_line ? " " : "\n  ", name);
    else
        fprintf(printer->stream, "%s%-18s ", printer->begun ? "\n" : "", name);
    printer->begun = true;
}

static void print_end(const struct printer *printer)
{
    fputs(!printer->json ? "\n" : printer->one_line ? " }\n" : "\n}\n", printer->stream);
}

static void print_quoted(const struct printer *printer, const char *text)
{
    fputc('"', printer->stream);
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\')
            fprintf(printer->stream, "\\u%04x", *text);
        else
            fputc(*text, printer->stream);
    }
    fputc('"', printer->stream);
}

static void print_text(struct printer *printer, const char *name, const char *text)
{
    print_name(printer, name);
    if (printer->json)
        print_quoted(printer, text);
    else
        fputs(text, printer->stream);
}

static void print_count(struct printer *printer, const char *name, uint64_t count)
{
    print_name(printer, name);
    fprintf(printer->stream, "%" PRIu64, count);
}

static void print_flag(struct printer *printer, const char *name, bool set)
{
    print_name(printer, name);
    fputs(printer->json ? (set ? "true" : "false") : (set ? "yes" : "no"), printer->stream);
}

static double microseconds(uint64_t nanoseconds)
{
    return (double)nanoseconds / 1000;
}

/* For people, the buckets are merged into ones that double. */
static void print_buckets(const struct printer *printer, const faoc_histogram *histogram)
{
    const size_t merged = printer->json ? 1 : 16;
    const char *separator = "";
    uint64_t count = 0;
    for (size_t bucket = 0; bucket < FAOC_HISTOGRAM_BUCKETS; bucket++) {
        count += histogram->buckets[bucket];
        if ((bucket + 1) % merged != 0 || count == 0)
            continue;
        const bool last = bucket + 1 == FAOC_HISTOGRAM_BUCKETS;
        const double end = microseconds(last ? histogram->max : faoc_histogram_bucket_end(bucket));
        if (printer->json)
            fprintf(printer->stream, "%s[%.3f, %" PRIu64 "]", separator, end, count);
        else
            fprintf(printer->stream, "\n  under %-10.0f %" PRIu64, end, count);
        separator = ", ";
        count = 0;
    }
}

static void print_histogram(struct printer *printer, const char *name,
                            const faoc_histogram *histogram)
{
    static const struct {
        const char *name;
        double fraction;
    } quantiles[] = {{"p50", 0.5}, {"p99", 0.99}, {"p999", 0.999}, {"max", 1}};
    print_name(printer, name);
    fprintf(printer->stream, printer->json ? "{\"count\": %" PRIu64 : "count %" PRIu64,
            histogram->count);
    for (size_t index = 0; index < sizeof quantiles / sizeof *quantiles; index++)
        fprintf(printer->stream, printer->json ? ", \"%s\": %.1f" : ", %s %.1f",
                quantiles[index].name,
                microseconds(faoc_histogram_quantile(histogram, quantiles[index].fraction)));
    fputs(printer->json ? ", \"buckets\": [" : "", printer->stream);
    if (!printer->without_buckets)
        print_buckets(printer, histogram);
    fputs(printer->json ? "]}" : "", printer->stream);
}

static void print_pose(struct printer *printer, const faoc_report *report, size_t joints)
{
    print_name(printer, "pose");
    if (report->mode == FAOC_MODE_WAITING) {
        fputs(printer->json ? "null" : "unknown", printer->stream);
        return;
    }
    fputs(printer->json ? "[" : "", printer->stream);
    for (size_t joint = 0; joint < joints; joint++)
        fprintf(printer->stream, "%s%s", joint ? "," : "",
                number_format(report->setpoint[joint].position).text);
    fputs(printer->json ? "]" : "", printer->stream);
}

#define COUNTER(name) print_count(printer, #name, counters->name)

static void print_counters(struct printer *printer, const faoc_counters *counters)
{
    COUNTER(steps);
    COUNTER(late);
    COUNTER(replaced);
    COUNTER(refused);
    COUNTER(missed);
    COUNTER(fallbacks);
    COUNTER(faults);
    COUNTER(races);
    COUNTER(setpoints);
    COUNTER(late_ticks);
    COUNTER(listener_gaps);
    COUNTER(udp_errors);
    COUNTER(records_lost);
    COUNTER(chunks);
    COUNTER(clamped_targets);
}

static void print_number(struct printer *printer, const char *name, double number)
{
    print_name(printer, name);
    if (!isfinite(number))
        fputs(printer->json ? "null" : "none", printer->stream);
    else
        fprintf(printer->stream, printer->json ? "%.17g" : "%.4g", number);
}

static void print_pair(struct printer *printer, const char *name,
                       const char pair[2][FAOC_SCENE_NAME_SIZE])
{
    print_name(printer, name);
    if (!pair[0][0]) {
        fputs(printer->json ? "null" : "none", printer->stream);
    } else if (!printer->json) {
        fprintf(printer->stream, "%s and %s", escaped(pair[0]).text, escaped(pair[1]).text);
    } else {
        for (int side = 0; side < 2; side++) {
            fputs(side ? ", " : "[", printer->stream);
            print_quoted(printer, escaped(pair[side]).text);
        }
        fputc(']', printer->stream);
    }
}

/* `shield` is NULL for a daemon that has none. */
static void print_shield(struct printer *printer, const faoc_report *report,
                         const faoc_shield_status *shield)
{
    const faoc_counters *counters = &report->counters;
    print_flag(printer, "shield", shield);
    if (!shield)
        return;
    print_count(printer, "scene", shield->scene);
    print_number(printer, "clearance", shield->clearance);
    print_pair(printer, "nearest", shield->nearest);
    print_number(printer, "shield_change", shield->change);
    print_pair(printer, "blocked_by", shield->blocked_by);
    print_flag(printer, "blocked", report->flags & FAOC_REPORT_BLOCKED);
    COUNTER(shield_changed);
    COUNTER(shield_braked);
    COUNTER(shield_deferred);
    COUNTER(shield_cuts);
    COUNTER(shield_unproven);
}

static faoc_status print_status(struct printer *printer, faoc_client *client, faoc_error *error)
{
    faoc_report report;
    if (faoc_client_report(client, &report, error) != FAOC_OK)
        return error->status;
    const faoc_robot *robot = faoc_client_robot(client);
    char fingerprint[17];
    snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, robot->fingerprint);
    print_text(printer, "mode", faoc_mode_name(report.mode));
    print_text(printer, "fault", faoc_fault_name(report.fault));
    if (printer->json || report.fault)
        print_text(printer, "fault_message", report.fault_message);
    print_pose(printer, &report, robot->joints);
    print_text(printer, "fingerprint", fingerprint);
    print_text(printer, "clock",
               robot->flags & FAOC_ROBOT_EXTERNAL_CLOCK ? "external" : "internal");
    print_count(printer, "tick", report.tick);
    print_flag(printer, "realtime", report.flags & FAOC_REPORT_REALTIME);
    print_flag(printer, "memory_locked", report.flags & FAOC_REPORT_MEMORY_LOCKED);
    print_flag(printer, "recording", report.flags & FAOC_REPORT_RECORDING);
    print_flag(printer, "closing", report.flags & FAOC_REPORT_CLOSING);
    print_flag(printer, "controller", report.flags & FAOC_REPORT_CONTROLLER);
    print_flag(printer, "hardware", robot->flags & FAOC_ROBOT_HARDWARE);
    print_flag(printer, "drives_on", report.flags & FAOC_REPORT_DRIVES_ON);
    print_flag(printer, "following", report.flags & FAOC_REPORT_FOLLOWING);
    print_flag(printer, "stopped", report.flags & FAOC_REPORT_STOPPED);
    print_count(printer, "slow", robot_slowdown(robot));
    print_count(printer, "controller_tick", report.controller_tick);
    print_count(printer, "commander", report.commander);
    print_count(printer, "clients", report.clients);
    print_count(printer, "listeners", report.listeners);
    print_counters(printer, &report.counters);
    print_shield(printer, &report, faoc_client_shield_status(client));
    print_histogram(printer, "planning_time_us", &report.planning_time);
    print_histogram(printer, "tick_lateness_us", &report.tick_lateness);
    print_end(printer);
    return FAOC_OK;
}

static faoc_status show(faoc_client *client, const struct arguments *arguments, faoc_error *error)
{
    struct printer printer = {.stream = stdout, .json = option_text(arguments, "json")};
    return print_status(&printer, client, error);
}

static void print_time(struct printer *printer)
{
    struct timespec now;
    struct tm parts;
    char text[40];
    clock_gettime(CLOCK_REALTIME, &now);
    const size_t length = strftime(text, sizeof text, "%FT%T", gmtime_r(&now.tv_sec, &parts));
    snprintf(text + length, sizeof text - length, ".%03ldZ", now.tv_nsec * 1000 / NS_PER_SECOND);
    print_text(printer, "time", text);
}

/* It connects anew each time, so a daemon may come and go. */
static void show_again(const struct arguments *arguments, FILE *stream, bool on_screen)
{
    struct printer printer = {.stream = stream,
                              .json = option_text(arguments, "json"),
                              .one_line = true,
                              .without_buckets = on_screen};
    print_time(&printer);
    faoc_error error;
    faoc_client *client = faoc_client_connect(option_text(arguments, "runtime-dir"), &error);
    if (!client || print_status(&printer, client, &error) != FAOC_OK) {
        print_text(&printer, "error", error.message);
        print_end(&printer);
    }
    faoc_client_close(client);
    fputs(printer.json || on_screen ? "" : "\n", stream);
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    if (!option_text(arguments, "watch") && !option_text(arguments, "interval"))
        return remote_run(show, arguments, error);
    double interval = 1;
    if (option_number(arguments, "interval", 0.01, 3600, &interval, error) != FAOC_OK)
        return error->status;
    return watch_run(show_again, arguments, interval, !option_text(arguments, "json"), error);
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    {"json", .help = "write one JSON object; with --watch, one on each line"},
    {"watch", .help = "show it again and again, until interrupted", .letter = 'w'},
    {"interval", "SECONDS", .help = "watch, with this time between two (default: 1)",
     .letter = 'n'},
    {0},
};

const struct command status_command = {
    .name = "status",
    .summary = "show the daemon's mode, counters and latencies",
    .description =
        "Shows what the daemon is doing, what it has counted, and histograms of planning\n"
        "time and tick lateness. Exits with 0 if the daemon is ready, even with a fault.\n"
        "--watch redraws a terminal, writes one block after another to a pipe or a file,\n"
        "and waits for a daemon that is gone to come back.\n",
    .options = options,
    .run = run,
};
