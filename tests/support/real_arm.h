/* A commander's rig under daemon.hardware, with a test arm and an operator. */
#ifndef TESTS_SUPPORT_REAL_ARM_H
#define TESTS_SUPPORT_REAL_ARM_H

#include "tests/support/test_arm.h"

#define REAL_ARM SMALL_ROBOT "daemon: {hardware: true, tracking: {position_error: 0.05}}"

static struct peer operator_;

/* If they are `on`, the drives follow when this returns. */
static inline void begin_with_drives(const char *config_text, bool on)
{
    begin_without_pose(config_text);
    operator_ = (struct peer){.process = 7, .authorised = true};
    arm_create();
    arm.on = on;
    arm_run(20);
    require(arm.driven == on);
}

static inline faoc_report status(void)
{
    accepted(tell(&(struct peer){0}, WIRE_STATUS, 0, 0));
    return rig->reply.report;
}

/* The wheel is pushed to `position` and stuck there, which is a tracking fault. */
static inline void jam_wheel_at(double position)
{
    arm.jammed = true;
    arm.position[2] = position;
    arm_run(1);
    assert_int_equal(rig->latch.fault, FAOC_FAULT_TRACKING);
}

#endif
