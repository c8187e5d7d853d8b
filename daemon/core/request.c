#include "daemon/core/request.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "daemon/core/refusal.h"
#include "planner/plan/plan.h"
#include "planner/plan/target_feed.h"

static_assert((int)PART_VELOCITIES == WIRE_SERVO_VELOCITIES &&
                  (int)PART_IN_STEP == WIRE_SERVO_IN_STEP &&
                  (int)PART_OUT_OF_STEP == WIRE_SERVO_OUT_OF_STEP &&
                  (int)PART_OPTIONS == WIRE_SERVO_OPTIONS &&
                  (int)PART_KIND_SHIFT == WIRE_SERVO_KIND_SHIFT &&
                  (int)PART_WIDTH_SHIFT == WIRE_SERVO_WIDTH_SHIFT,
              "");

static const struct form {
    const char *name;
    uint32_t flags;
} forms[] = {
    [0] = {"request", 0},
    [WIRE_HELLO] = {"hello", WIRE_HELLO_COMMAND},
    [WIRE_STEP] = {"step", FAOC_STEP_QUEUE | FAOC_STEP_WAYPOINT | FAOC_STEP_NEAREST},
    [WIRE_MEASURE] = {"measure", 0},
    [WIRE_MOVE] = {"move", WIRE_MOVE_SPEED},
    [WIRE_SYNC] = {"sync", WIRE_MOVE_SPEED},
    [WIRE_STOP] = {"stop", 0},
    [WIRE_CLEAR] = {"clear", 0},
    [WIRE_RELEASE] = {"release", 0},
    [WIRE_WAIT] = {"wait", FAOC_UNTIL_BEGUN | FAOC_UNTIL_PLAYED | FAOC_UNTIL_SERVOED},
    [WIRE_ADVANCE] = {"advance", 0},
    [WIRE_STATUS] = {"status", 0},
    [WIRE_RESUME] = {"resume", 0},
    [WIRE_REBASE] = {"rebase", 0},
    [WIRE_SERVO] = {"chunk", PART_WIRE_FLAGS},
    [WIRE_EDIT_SCENE] = {"change of the scene", FAOC_SCENE_CLEAR | FAOC_SCENE_RESET},
    [WIRE_READ_SCENE] = {"request for the scene", 0},
    [WIRE_PATH_SPEED] = {"path speed", 0},
    [WIRE_PROGRESS] = {"progress", 0},
};

static bool is_known(unsigned type)
{
    return type > 0 && type < sizeof forms / sizeof *forms;
}

const char *request_name(unsigned type)
{
    return forms[is_known(type) ? type : 0].name;
}

static faoc_refusal check_head(const struct wire_request *head, size_t size, faoc_error *error)
{
    if (size >= sizeof head->version && head->version != WIRE_VERSION)
        return refuse(error, VERSION, "the request has protocol version %u; this daemon speaks %d",
                      head->version, WIRE_VERSION);
    if (size < sizeof *head)
        return refuse(error, MALFORMED, "the request has %zu bytes; its head alone takes %zu", size,
                      sizeof *head);
    if (!is_known(head->type))
        return refuse(error, MALFORMED, "there is no request of type %u", head->type);
    if ((head->flags & ~forms[head->type].flags) ||
        (head->type == WIRE_WAIT && (!head->flags || head->flags > FAOC_UNTIL_SERVOED)))
        return refuse(error, MALFORMED, "a %s cannot have the flags %#x", forms[head->type].name,
                      head->flags);
    if (size != request_size(head))
        return refuse(error, MALFORMED,
                      "the request has %zu bytes, but %u values and a state of %u take %zu", size,
                      head->value_count, head->state_count, request_size(head));
    return ACCEPTED;
}

static faoc_refusal check_rows(const struct wire_request *head, const faoc_robot *robot,
                               faoc_error *error)
{
    const size_t row = target_row_size(robot->joints, head->flags);
    if (head->value_count > WIRE_SERVO_WORDS && head->value_count <= WIRE_MAX_SERVO_VALUES &&
        (head->value_count - WIRE_SERVO_WORDS) % row == 0)
        return ACCEPTED;
    return refuse(error, MALFORMED,
                  "the chunk has %u values, but this robot takes %d and then rows of %zu, up to %d "
                  "in all",
                  head->value_count, WIRE_SERVO_WORDS, row, WIRE_MAX_SERVO_VALUES);
}

static faoc_refusal check_edits(const struct wire_request *head, faoc_error *error)
{
    const uint32_t words = head->value_count - WIRE_EDITS_WORDS;
    if (head->value_count >= WIRE_EDITS_WORDS && words % WIRE_EDIT_WORDS == 0 &&
        words / WIRE_EDIT_WORDS <= WIRE_MAX_EDITS)
        return ACCEPTED;
    return refuse(error, MALFORMED,
                  "the change of the scene has %u values, but must have %d and then up to %d edits "
                  "of %d",
                  head->value_count, WIRE_EDITS_WORDS, WIRE_MAX_EDITS, WIRE_EDIT_WORDS);
}

static faoc_refusal check_counts(const struct wire_request *head, const faoc_robot *robot,
                                 faoc_error *error)
{
    const char *name = forms[head->type].name;
    const bool step = head->type == WIRE_STEP;
    uint32_t values = 0;
    if (step)
        values = head->flags & FAOC_STEP_WAYPOINT ? 2 * robot->joints : robot->action_size;
    else if (request_takes_pose(head->type) && head->value_count)
        values = robot->joints;
    else if (head->type == WIRE_SERVO || head->type == WIRE_EDIT_SCENE)
        values = head->value_count;
    if ((head->type == WIRE_SERVO && check_rows(head, robot, error)) ||
        (head->type == WIRE_EDIT_SCENE && check_edits(head, error)))
        return FAOC_REFUSAL_MALFORMED;
    if (head->value_count != values)
        return refuse(error, MALFORMED, "the %s has %u values, but this robot takes %u", name,
                      head->value_count, values);
    const bool has_state =
        head->type == WIRE_MEASURE || ((step || head->type == WIRE_SERVO) && head->state_count);
    const uint32_t state = has_state ? robot->state_size : 0;
    if (head->state_count != state)
        return refuse(error, MALFORMED, "the %s has a state of %u values, but must have %u", name,
                      head->state_count, state);
    return ACCEPTED;
}

faoc_refusal request_check_values(const struct request *request, const faoc_robot *robot,
                                  faoc_error *error)
{
    const struct wire_request *head = &request->head;
    for (size_t index = 0; index < head->value_count; index++)
        if (!isfinite(request->numbers[index]))
            return refuse(error, VALUE, "value %zu, for joint %s, is %g: not a finite number",
                          index, robot->joint[index * robot->joints / head->value_count].name,
                          request->numbers[index]);
    if (request_takes_pose(head->type) && head->flags &&
        (head->argument < FULL_SPEED / 1000 || head->argument > FULL_SPEED))
        return refuse(error, VALUE, "a speed is from %d to %d millionths of the limits",
                      FULL_SPEED / 1000, FULL_SPEED);
    return ACCEPTED;
}

bool request_continues_chunk(const struct request *request)
{
    struct wire_servo head = {0};
    if (request->head.type == WIRE_SERVO)
        memcpy(&head, request->numbers, sizeof head);
    return head.first > 0;
}

faoc_refusal request_check(struct request *request, size_t size, const faoc_robot *robot,
                           faoc_error *error)
{
    if (size < sizeof request->head)
        memset((char *)request + size, 0, sizeof request->head - size);
    const faoc_refusal refusal = check_head(&request->head, size, error);
    return refusal ? refusal : check_counts(&request->head, robot, error);
}
