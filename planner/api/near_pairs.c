#include "planner/api/near_pairs.h"

#include <stdio.h>

#include "base/escape.h"
#include "planner/core/planner.h"

enum {
    MAX_NAMED = 12,
    SENTENCE_SIZE = 512,
};

static const char *remedy(const faoc_scene *scene, const faoc_clearance *pair)
{
    if ((size_t)pair->parts[1] >= faoc_scene_links(scene))
        return "Start at another pose or, if they are meant to touch, list the first in the "
               "second's ignore";
    if (pair->distance <= 0)
        return "Start at another pose or, if they always touch, give the pair to 'python -m "
               "faocd.model --ignore'";
    return "If they stay that near, they jam the arm: set shield.self_margin below their distance";
}

void near_pairs_warn(faoc_planner *planner, const double *pose, const char *where,
                     void (*warn)(const char *sentence))
{
    if (!faoc_planner_is_shielded(planner) || planner_use_scene(planner, NULL, NULL) != FAOC_OK)
        return;
    const faoc_scene *scene = planner->scene;
    double positions[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < faoc_planner_joints(planner); joint++)
        positions[joint] = pose ? pose[joint] : planner->states[joint].position;
    int32_t named[MAX_NAMED][2];
    for (size_t count = 0;; count++) {
        const struct pair_filter others = {.except = (const int32_t(*)[2])named,
                                           .exceptions = count};
        const faoc_clearance pair = shield_clearance(planner->shield, positions, others);
        if (pair.distance >= pair.margin)
            return;
        char sentence[SENTENCE_SIZE];
        if (count == MAX_NAMED) {
            snprintf(sentence, sizeof sentence, "%s, yet more pairs are within their margin",
                     where);
            warn(sentence);
            return;
        }
        snprintf(sentence, sizeof sentence,
                 "%s, %s and %s are at a distance of %.4f m, within their margin of %g m. %s",
                 where, faoc_scene_part_name(scene, pair.parts[0]),
                 faoc_scene_part_name(scene, pair.parts[1]), pair.distance, pair.margin,
                 remedy(scene, &pair));
        warn(escaped(sentence).text);
        memcpy(named[count], pair.parts, sizeof pair.parts);
    }
}
