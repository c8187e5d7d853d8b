/* Puts the ring's files and the latch in the runtime directory, or takes over an earlier daemon's.
 */
#ifndef DAEMON_IO_RING_SETUP_H
#define DAEMON_IO_RING_SETUP_H

#include "config/parser/daemon_settings.h"
#include "daemon/io/directory.h"

/* Takes over the ring if a controller is still reading it, and otherwise makes a new one. */
faoc_status ring_setup(struct directory *directory, const faoc_robot *robot,
                       const struct daemon_settings *settings, faoc_error *error);

/* Maps the file of the scene. Without a shield it removes that, as it would fall out of date. */
faoc_status ring_setup_scene(struct directory *directory, bool shielded, faoc_error *error);

#endif
