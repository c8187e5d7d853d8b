#include "cli/common/shield_tally.h"

#include <inttypes.h>
#include <string.h>

#include "base/escape.h"
#include "base/obstruction.h"

void shield_print_pair(FILE *stream, faoc_planner *planner, const int32_t parts[2])
{
    const faoc_scene *scene = faoc_planner_scene(planner);
    fprintf(stream, "%s and %s", escaped(faoc_scene_part_name(scene, parts[0])).text,
            escaped(faoc_scene_part_name(scene, parts[1])).text);
}

void shield_tally_check_start(faoc_planner *planner, const char *command)
{
    faoc_clearance start;
    if (!faoc_planner_is_shielded(planner) ||
        faoc_planner_clearance(planner, NULL, NULL, &start, NULL) != FAOC_OK ||
        start.distance >= start.margin)
        return;
    fprintf(stderr, "faoc %s: warning: ", command);
    shield_print_pair(stderr, planner, start.parts);
    fprintf(stderr,
            " start at a distance of %.4f m, within their margin of %g m; they can come "
            "no nearer than that\n",
            start.distance, start.margin);
}

void shield_tally_add(struct shield_tally *tally, faoc_planner *planner)
{
    faoc_shield_report report;
    if (!faoc_planner_is_shielded(planner) ||
        faoc_planner_shield_report(planner, &report, NULL) != FAOC_OK)
        return;
    tally->steps++;
    tally->braked += (report.flags & FAOC_SHIELD_BRAKED) != 0;
    if (report.flags & FAOC_SHIELD_CHANGED) {
        tally->changed++;
        memcpy(tally->blocked_by, report.blocked_by, sizeof tally->blocked_by);
    }
}

void shield_tally_print(const struct shield_tally *tally, faoc_planner *planner,
                        const char *command)
{
    if (!faoc_planner_is_shielded(planner))
        return;
    fprintf(stderr, "faoc %s: the shield changed %" PRIu64 " of %" PRIu64 " steps", command,
            tally->changed, tally->steps);
    if (tally->changed) {
        fprintf(stderr, ", and wholly braked %" PRIu64 "; the last time, it kept ", tally->braked);
        const faoc_scene *scene = faoc_planner_scene(planner);
        fputs(escaped(obstruction_kept(faoc_scene_part_name(scene, tally->blocked_by[0]),
                                       faoc_scene_part_name(scene, tally->blocked_by[1]))
                          .text)
                  .text,
              stderr);
    }
    fputc('\n', stderr);
}
