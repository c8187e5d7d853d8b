/* Reaching a daemon's runtime directory, and reading what its sockets send. */
#ifndef CLIENT_PROTOCOL_CONNECTION_H
#define CLIENT_PROTOCOL_CONNECTION_H

#include <stdbool.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "client/protocol/wire.h"

#define NO_DEADLINE INT64_MAX

/* How long a daemon may take over a request that it answers at once. */
#define REPLY_SECONDS 10.0

/* `given`, or the default if that is NULL. */
const char *runtime_directory(const char *given);

/* The address of a socket in `directory`, which is open as `handle`. A path of any length works. */
struct sockaddr_un socket_address(const char *directory, int handle, const char *name);

/* Reports why `name` in `directory` could not be opened, from an errno. */
faoc_status daemon_unreachable(const char *directory, const char *name, int cause,
                               faoc_error *error);

faoc_status connection_open(const char *runtime_dir, const char *name, int *connection,
                            faoc_error *error);

/* In ns of CLOCK_MONOTONIC. Negative `seconds` give NO_DEADLINE. */
int64_t deadline_after(double seconds);

/* Receives one message of the known version, and gives the size of its body. */
faoc_status connection_receive(int connection, int64_t deadline, struct reply *reply, size_t *size,
                               faoc_error *error);

/* Reports a refusal, whose message is `size` bytes long. */
faoc_status reply_refusal(const struct reply *reply, size_t size, faoc_error *error);

/* Copies out a body that must have at least `expected` bytes. Later versions may append more. */
faoc_status reply_body(const struct reply *reply, size_t size, void *body, size_t expected,
                       faoc_error *error);
faoc_status reply_robot(const struct reply *reply, size_t size, faoc_robot *robot,
                        faoc_error *error);

bool robot_is_valid(const faoc_robot *robot);

/* Of the joints' names in their order, which the fingerprint leaves out. It is never 0. */
uint64_t robot_names_hash(const faoc_robot *robot);

/* A numeric IPv4 or IPv6 address. Returns its size, or 0 if the text is neither. */
socklen_t internet_address(const char *text, unsigned port, struct sockaddr_storage *address);

#endif
