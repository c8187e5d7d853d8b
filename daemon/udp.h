/* The socket over which the broadcast goes. */
#ifndef DAEMON_UDP_H
#define DAEMON_UDP_H

#include <sys/socket.h>

#include "config/daemon_settings.h"
#include "daemon/broadcast.h"

struct udp {
    bool open;
    int socket;
    struct sockaddr_storage address;
    socklen_t address_size;
    struct broadcast broadcast;
    _Atomic uint64_t errors;
};

/* Does nothing if no address is configured, and then neither do the other calls. */
faoc_status udp_open(struct udp *udp, const struct udp_settings *settings, const struct ring *ring,
                     faoc_error *error);
void udp_close(struct udp *udp);

/* Never waits. What cannot be sent is counted. */
void udp_send(struct udp *udp, uint64_t tick, uint64_t newest_plan);

#endif
