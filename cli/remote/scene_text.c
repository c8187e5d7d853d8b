#include "cli/remote/scene_text.h"

#include <inttypes.h>
#include <string.h>

#include "base/escape.h"
#include "base/text/number.h"

const struct shape_form shape_forms[] = {
    [FAOC_SHAPE_PLANE] = {"plane", 0},
    [FAOC_SHAPE_BOX] = {"box", TAKES_SIZE},
    [FAOC_SHAPE_SPHERE] = {"sphere", TAKES_RADIUS},
    [FAOC_SHAPE_CAPSULE] = {"capsule", TAKES_RADIUS | TAKES_LENGTH},
    [FAOC_SHAPE_CYLINDER] = {"cylinder", TAKES_RADIUS | TAKES_LENGTH},
};

static void print_name(FILE *stream, const char *name)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    if (!name[strspn(name, plain)]) {
        fputs(name, stream);
        return;
    }
    char quoted[2 * FAOC_SCENE_NAME_SIZE] = {0};
    for (char *next = quoted; *name; *next++ = *name++)
        if (*name == '"' || *name == '\\')
            *next++ = '\\';
    fprintf(stream, "\"%s\"", escaped(quoted).text);
}

static void print_numbers(FILE *stream, const char *key, const double *numbers, size_t count)
{
    fprintf(stream, ", %s: %s", key, count > 1 ? "[" : "");
    for (size_t i = 0; i < count; i++)
        fprintf(stream, "%s%s", i ? ", " : "", number_format(numbers[i]).text);
    fputs(count > 1 ? "]" : "", stream);
}

static void print_link(FILE *stream, const faoc_scene_edit *edit)
{
    fputs(*edit->link ? ", link: " : "", stream);
    print_name(stream, edit->link);
}

static void print_payload(FILE *stream, const faoc_scene_edit *edit)
{
    fprintf(stream, "  payload: {mass: %s", number_format(edit->mass).text);
    print_numbers(stream, "position", edit->position, 3);
    print_link(stream, edit);
    fputs("}\n", stream);
}

/* Returns how many edits it took: the ADD, and the ALLOWs that follow it. */
static size_t print_obstacle(FILE *stream, const faoc_scene_edit *edit, size_t left)
{
    const struct shape_form *form = &shape_forms[edit->shape];
    const double *turn = edit->orientation;
    fputs("    ", stream);
    print_name(stream, edit->name);
    fprintf(stream, ": {shape: %s", form->name);
    if (form->takes & TAKES_SIZE)
        print_numbers(stream, "size", edit->size, 3);
    if (form->takes & TAKES_RADIUS)
        print_numbers(stream, "radius", edit->size, 1);
    if (form->takes & TAKES_LENGTH)
        print_numbers(stream, "length", edit->size + 1, 1);
    print_numbers(stream, "position", edit->position, 3);
    if (turn[0] != 1 || turn[1] != 0 || turn[2] != 0 || turn[3] != 0)
        print_numbers(stream, "orientation", turn, 4);
    if (edit->flags & FAOC_EDIT_OWN_MARGIN)
        print_numbers(stream, "margin", &edit->margin, 1);
    if (edit->mass != 0)
        print_numbers(stream, "mass", &edit->mass, 1);
    print_link(stream, edit);
    size_t count = 1;
    for (; count < left && edit[count].kind == FAOC_EDIT_ALLOW; count++) {
        fputs(count == 1 ? ", ignore: [" : ", ", stream);
        print_name(stream, edit[count].link);
    }
    fputs(count > 1 ? "]}\n" : "}\n", stream);
    return count;
}

void scene_print(FILE *stream, const faoc_scene_info *info, const faoc_scene_edit *edits)
{
    fprintf(stream, "shield:  # scene %" PRIu64 "\n  margin: %s\n  obstacles:%s\n", info->number,
            number_format(info->margin).text, info->obstacles ? "" : " {}");
    for (size_t i = 0; i < info->edits;) {
        if (edits[i].kind == FAOC_EDIT_ADD && edits[i].shape <= FAOC_SHAPE_CYLINDER)
            i += print_obstacle(stream, &edits[i], info->edits - i);
        else if (edits[i].kind == FAOC_EDIT_PAYLOAD)
            print_payload(stream, &edits[i++]);
        else
            fprintf(stream, "# An edit of kind %u, which this program cannot show\n",
                    edits[i++].kind);
    }
}
