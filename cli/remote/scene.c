#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/escape.h"
#include "base/obstruction.h"
#include "cli/remote/remote.h"
#include "cli/remote/scene_text.h"

#define refuse(error, ...) error_set(error, FAOC_ERROR_ARGUMENT, __VA_ARGS__)

enum {
    TAKES_POSITION = 8,
    TAKES_ORIENTATION = 16,
    TAKES_LOAD = 32,
    TAKES_DETAILS = 64,
    TAKES_PLACE = TAKES_POSITION | TAKES_ORIENTATION,
};

static const struct verb {
    const char *name;
    const char *operands;
    size_t operand_count;
    faoc_edit_kind kind; /* 0 if it is no edit. */
    unsigned takes;
} verbs[] = {
    {"list", "", 0, 0, 0},
    {"add", " NAME SHAPE", 2, FAOC_EDIT_ADD, TAKES_PLACE | TAKES_LOAD | TAKES_DETAILS},
    {"move", " NAME", 1, FAOC_EDIT_MOVE, TAKES_PLACE},
    {"remove", " NAME", 1, FAOC_EDIT_REMOVE, 0},
    {"attach", " NAME LINK", 2, FAOC_EDIT_ATTACH, TAKES_PLACE},
    {"release", " NAME", 1, FAOC_EDIT_RELEASE, TAKES_PLACE},
    {"allow", " NAME OTHER", 2, FAOC_EDIT_ALLOW, 0},
    {"forbid", " NAME OTHER", 2, FAOC_EDIT_FORBID, 0},
    {"payload", "", 0, FAOC_EDIT_PAYLOAD, TAKES_POSITION | TAKES_LOAD},
    {"reset", "", 0, 0, 0},
};

static faoc_status find_verb(const struct arguments *arguments, const struct verb **verb,
                             faoc_error *error)
{
    const char *name = arguments->operand_count ? arguments->operands[0] : "list";
    for (*verb = verbs; *verb < verbs + sizeof verbs / sizeof *verbs; ++*verb) {
        if (strcmp((*verb)->name, name) != 0)
            continue;
        if (arguments->operand_count && arguments->operand_count != 1 + (*verb)->operand_count)
            return refuse(error, "the form is 'faoc scene %s%s'", name, (*verb)->operands);
        return FAOC_OK;
    }
    return refuse(error, "there is no action '%s'; 'faoc scene --help' lists them", name);
}

/* An option that would have no effect is a mistake, and so is a size that is left out. */
static faoc_status check_options(const struct arguments *arguments, const char *what,
                                 unsigned takes, faoc_error *error)
{
    static const struct {
        const char *name;
        unsigned group;
    } known[] = {
        {"size", TAKES_SIZE},
        {"radius", TAKES_RADIUS},
        {"length", TAKES_LENGTH},
        {"position", TAKES_POSITION},
        {"orientation", TAKES_ORIENTATION},
        {"margin", TAKES_DETAILS},
        {"link", TAKES_LOAD},
        {"mass", TAKES_LOAD},
        {"ignore", TAKES_DETAILS},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        const bool given = option_text(arguments, known[i].name);
        if (given && !(takes & known[i].group))
            return refuse(error, "%s takes no --%s", what, known[i].name);
        if (!given && (takes & known[i].group) && known[i].group <= TAKES_LENGTH)
            return refuse(error, "%s needs --%s", what, known[i].name);
    }
    return FAOC_OK;
}

/* `name` may be NULL for none. */
static faoc_status set_name(char to[FAOC_SCENE_NAME_SIZE], const char *name, faoc_error *error)
{
    if (name && (!*name || strlen(name) >= FAOC_SCENE_NAME_SIZE))
        return refuse(error, "'%.80s' is no name; give one of 1 to %d bytes", name,
                      FAOC_SCENE_NAME_SIZE - 1);
    if (name)
        memcpy(to, name, strlen(name) + 1);
    return FAOC_OK;
}

static faoc_status read_numbers(const struct arguments *arguments, faoc_scene_edit *edit,
                                faoc_error *error)
{
    const struct {
        const char *name;
        double *values;
        size_t count;
    } lists[] = {
        {"position", edit->position, 3}, {"orientation", edit->orientation, 4},
        {"size", edit->size, 3},         {"radius", edit->size, 1},
        {"length", edit->size + 1, 1},   {"margin", &edit->margin, 1},
        {"mass", &edit->mass, 1},
    };
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        const char *text = option_text(arguments, lists[i].name);
        if (!text || pose_parse(text, "", lists[i].count, lists[i].values, NULL) == FAOC_OK)
            continue;
        if (lists[i].count == 1)
            return refuse(error, "--%s is '%s'; give a finite number", lists[i].name, text);
        return refuse(error, "--%s is '%s'; give %zu finite numbers, with commas between",
                      lists[i].name, text, lists[i].count);
    }
    return FAOC_OK;
}

static faoc_status read_shape(const struct arguments *arguments, unsigned takes,
                              faoc_scene_edit *edit, faoc_error *error)
{
    const char *shape = arguments->operands[2];
    while (strcmp(shape_forms[edit->shape].name, shape) != 0)
        if (++edit->shape > FAOC_SHAPE_CYLINDER)
            return refuse(error, "'%s' is not plane, box, sphere, capsule or cylinder", shape);
    edit->flags = option_text(arguments, "margin") ? FAOC_EDIT_OWN_MARGIN : 0;
    char what[16];
    snprintf(what, sizeof what, "a %s", shape_forms[edit->shape].name);
    return check_options(arguments, what, takes | shape_forms[edit->shape].takes, error);
}

static faoc_status read_edit(const struct arguments *arguments, const struct verb *verb,
                             faoc_scene_edit *edit, faoc_error *error)
{
    *edit = (faoc_scene_edit){.kind = verb->kind, .orientation = {1}};
    if (verb->kind == FAOC_EDIT_PAYLOAD && !option_text(arguments, "mass"))
        return refuse(error, "--mass is missing; give 0 for no payload");
    faoc_status status =
        set_name(edit->name, verb->operand_count ? arguments->operands[1] : NULL, error);
    if (status == FAOC_OK)
        status = set_name(edit->link, option_text(arguments, "link"), error);
    if (status == FAOC_OK)
        status = verb->kind == FAOC_EDIT_ADD
                     ? read_shape(arguments, verb->takes, edit, error)
                     : check_options(arguments, verb->name, verb->takes, error);
    if (status == FAOC_OK && verb->kind != FAOC_EDIT_ADD && verb->operand_count == 2)
        status = set_name(edit->link, arguments->operands[2], error);
    if (status != FAOC_OK)
        return status;
    if (verb->takes == TAKES_PLACE && !option_text(arguments, "position")) {
        if (verb->kind == FAOC_EDIT_MOVE || option_text(arguments, "orientation"))
            return refuse(error, "--position is missing");
        edit->flags = FAOC_EDIT_IN_PLACE;
    }
    return read_numbers(arguments, edit, error);
}

/* `edits` is overwritten. If there is no such obstacle, the daemon will say so. */
static faoc_status keep_orientation(faoc_client *client, faoc_scene_edit *move,
                                    faoc_scene_edit *edits, faoc_error *error)
{
    faoc_scene_info info;
    if (faoc_client_read_scene(client, &info, edits, FAOC_MAX_SCENE_EDITS, error) != FAOC_OK)
        return error->status;
    for (size_t i = 0; i < info.edits && i < FAOC_MAX_SCENE_EDITS; i++)
        if (edits[i].kind == FAOC_EDIT_ADD && strcmp(edits[i].name, move->name) == 0)
            memcpy(move->orientation, edits[i].orientation, sizeof move->orientation);
    return FAOC_OK;
}

static faoc_status gather_edits(faoc_client *client, const struct arguments *arguments,
                                const struct verb *verb, faoc_scene_edit *edits, size_t *count,
                                faoc_error *error)
{
    faoc_scene_edit edit;
    faoc_status status = read_edit(arguments, verb, &edit, error);
    if (status == FAOC_OK && verb->kind == FAOC_EDIT_MOVE && !option_text(arguments, "orientation"))
        status = keep_orientation(client, &edit, edits, error);
    edits[(*count)++] = edit;
    for (const char *other;
         status == FAOC_OK && (other = option_text_at(arguments, "ignore", *count - 1)); ++*count) {
        if (*count == FAOC_MAX_SCENE_EDITS)
            return refuse(error, "--ignore is given too often");
        edits[*count] = (faoc_scene_edit){.kind = FAOC_EDIT_ALLOW};
        memcpy(edits[*count].name, edit.name, sizeof edit.name);
        status = set_name(edits[*count].link, other, error);
    }
    return status;
}

static void warn(const faoc_shield_status *status)
{
    if (status->flags & FAOC_SHIELD_BRAKED)
        fprintf(stderr, "faoc scene: warning: the motion is cut short, to keep %s\n",
                escaped(obstruction_kept(status->blocked_by[0], status->blocked_by[1]).text).text);
    if (status->flags & FAOC_SHIELD_UNPROVEN)
        fputs("faoc scene: warning: no stop is shown to clear the new scene\n", stderr);
    if (status->clearance < status->margin)
        fprintf(stderr,
                "faoc scene: warning: %s and %s are at a distance of %.4f m, within their margin "
                "of %g m; they can come no nearer than that\n",
                escaped(status->nearest[0]).text, escaped(status->nearest[1]).text,
                status->clearance, status->margin);
}

static faoc_status carry_out(faoc_client *client, const struct arguments *arguments,
                             const struct verb *verb, faoc_scene_edit *edits, faoc_error *error)
{
    size_t count = 0;
    if ((verb->kind ? gather_edits(client, arguments, verb, edits, &count, error)
                    : check_options(arguments, verb->name, 0, error)) != FAOC_OK)
        return error->status;
    if (verb == verbs) {
        faoc_scene_info info;
        if (faoc_client_read_scene(client, &info, edits, FAOC_MAX_SCENE_EDITS, error) != FAOC_OK)
            return error->status;
        if (info.edits > FAOC_MAX_SCENE_EDITS)
            return error_set(error, FAOC_ERROR_FORMAT, "the scene is too long for this program");
        scene_print(stdout, &info, edits);
        return FAOC_OK;
    }
    const faoc_status status =
        faoc_client_edit_scene(client, edits, count, count ? 0 : FAOC_SCENE_RESET, 0, error);
    if (status == FAOC_OK && faoc_client_shield_status(client))
        warn(faoc_client_shield_status(client));
    return status;
}

static faoc_status talk(faoc_client *client, const struct arguments *arguments, faoc_error *error)
{
    const struct verb *verb;
    if (find_verb(arguments, &verb, error) != FAOC_OK)
        return error->status;
    faoc_scene_edit *edits = calloc(FAOC_MAX_SCENE_EDITS, sizeof *edits);
    const faoc_status status =
        edits ? carry_out(client, arguments, verb, edits, error) : error_out_of_memory(error);
    free(edits);
    return status;
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    return remote_run(talk, arguments, error);
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    {"position", "X,Y,Z", .help = "in metres; for a held object, in its link's frame"},
    {"orientation", "W,X,Y,Z", .help = "a quaternion; without it, move keeps the present one"},
    {"size", "X,Y,Z", .help = "a box's whole sides"},
    {"radius", "METRES", .help = "of a sphere, capsule or cylinder"},
    {"length", "METRES", .help = "of a capsule or cylinder, along its own z"},
    {"margin", "METRES", .help = "the obstacle's own, instead of the scene's"},
    {"link", "LINK", .help = "the link that holds it; a payload's is the tool by default"},
    {"mass", "KG", .help = "of an object or of the payload"},
    {"ignore", "OTHER", .help = "a link or obstacle that may touch it; may be repeated",
     .repeats = true},
    {0},
};

const struct command scene_command = {
    .name = "scene",
    .summary = "list or change the obstacles of the daemon's shield",
    .description = "  list               write the scene as a 'shield' section (the default)\n"
                   "  add NAME SHAPE     a plane, box, sphere, capsule or cylinder\n"
                   "  move NAME          to --position\n"
                   "  remove NAME\n"
                   "  attach NAME LINK   LINK holds it: where it is now, or at --position\n"
                   "  release NAME       it stays where it is now, or at --position\n"
                   "  allow NAME OTHER   the link or obstacle OTHER may touch it\n"
                   "  forbid NAME OTHER  undo that\n"
                   "  payload            of --mass, at --position in the tool's frame\n"
                   "  reset              go back to the configuration's scene\n"
                   "\n"
                   "It needs no command, and the robot may be moving: a motion that the new scene\n"
                   "blocks is cut short. A restart of the daemon keeps the scene.\n",
    .options = options,
    .operands = "[ACTION [NAME [OTHER]]]",
    .max_operands = 3,
    .run = run,
};
