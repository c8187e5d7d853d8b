/* Who sent a request and when, by the kernel's word; and watching for that process to end. */
#ifndef DAEMON_IO_SENDER_H
#define DAEMON_IO_SENDER_H

#include <stdbool.h>
#include <sys/time.h>
#include <sys/types.h>

struct origin {
    pid_t process;       /* 0 if it is outside the daemon's PID namespace. */
    struct timeval time; /* Of CLOCK_REALTIME. Zero if it is not known. */
};

/* Has the kernel give the origin of each message on this socket. */
void sender_ask_for_origins(int socket);

/* As recv with MSG_DONTWAIT and MSG_TRUNC. */
ssize_t sender_receive(int socket, void *message, size_t size, struct origin *origin);

/* In seconds. */
double message_age(const struct origin *origin);

/*
 * A descriptor that becomes readable when the process ends, or -1 if there is none to be had. For
 * process 0 it is that of the one which connected.
 */
int sender_open(int socket, pid_t process);

/* Serves without a descriptor, but misses a process that its parent has yet to wait for. */
bool sender_is_gone(pid_t process);

#endif
