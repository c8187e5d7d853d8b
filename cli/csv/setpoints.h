/* Setpoint CSV: the column `time`, then NAME_pos, NAME_vel and NAME_acc for each joint. */
#ifndef CLI_CSV_SETPOINTS_H
#define CLI_CSV_SETPOINTS_H

#include <stdio.h>

#include <faoc/base.h>
#include <faoc/spline.h>

void setpoints_write_header(FILE *stream, const char *const *joint_names, size_t joints);

/* One row, at `tick` / `rate` seconds. It is not flushed. */
faoc_status setpoints_write(FILE *stream, uint64_t tick, double rate, const faoc_state *states,
                            size_t joints, faoc_error *error);

#endif
