/* Changes of the scene: from clients, and from before a restart. */
#ifndef DAEMON_CORE_SCENE_CHANGES_H
#define DAEMON_CORE_SCENE_CHANGES_H

#include "daemon/core/machine.h"

/* Takes over the scene that an earlier daemon left, or latches a fault if that cannot be done. */
faoc_status scene_changes_restore(struct machine *machine, faoc_error *error);

/* One part of a change, from the client `editor`. `status` says what became of the motion. */
faoc_refusal scene_changes_take(struct machine *machine, const void *editor,
                                const struct request *request, faoc_shield_status *status,
                                faoc_error *error);

/* The scene's edits from `first` on, as far as they fit. */
faoc_refusal scene_changes_list(struct machine *machine, uint64_t first, struct wire_scene *page,
                                faoc_error *error);

#endif
