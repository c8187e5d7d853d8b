#include "daemon/io/directory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/error.h"
#include "client/protocol/connection.h"
#include "daemon/io/log.h"

#define LOCK_FILE "lock"

enum {
    BACKLOG = 64,
};

faoc_status directory_cannot(const char *verb, const struct directory *directory, const char *name,
                             faoc_error *error)
{
    return error_set(error, FAOC_ERROR_IO, "cannot %s %s/%s: %s", verb, directory->path, name,
                     describe_file_error(errno));
}

faoc_status directory_lock(struct directory *directory, const char *path, faoc_error *error)
{
    *directory = (struct directory){
        .path = path,
        .handle = -1,
        .lock = -1,
        .stranded_ack = -1,
        .control = {CONTROL_SOCKET, .socket = -1},
        .setpoints = {SETPOINT_SOCKET, .socket = -1},
        .ring = {.file = -1, .ack_file = -1},
    };
    if (mkdir(path, 0750) == 0 || errno == EEXIST)
        directory->handle = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory->handle < 0)
        return error_set(error, FAOC_ERROR_IO,
                         "cannot use %s as the runtime directory: %s; give another with "
                         "--runtime-dir",
                         path, strerror(errno));
    directory->lock =
        openat(directory->handle, LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (directory->lock < 0)
        return directory_cannot("create", directory, LOCK_FILE, error);
    if (!file_take_lock(directory->lock))
        return error_set(error, FAOC_ERROR_REFUSED, "another daemon is already running in %s",
                         path);
    return FAOC_OK;
}

static void close_server_socket(const struct directory *directory,
                                const struct server_socket *server)
{
    if (server->own)
        unlinkat(directory->handle, server->name, 0);
    if (server->socket >= 0)
        close(server->socket);
}

/* The ring's files stay, for the next daemon to carry on with a controller that is still there. */
void directory_close(struct directory *directory)
{
    close_server_socket(directory, &directory->control);
    close_server_socket(directory, &directory->setpoints);
    ring_files_close(&directory->ring);
    file_mapping_destroy(directory->latch);
    file_mapping_destroy(directory->scene);
    if (directory->stranded_ack >= 0)
        close(directory->stranded_ack);
    if (directory->lock >= 0)
        close(directory->lock);
    if (directory->handle >= 0)
        close(directory->handle);
}

static bool is_socket_for(int socket, const char *name)
{
    struct sockaddr_un address = {0};
    socklen_t size = sizeof address - 1;
    if (sd_is_socket_unix(socket, SOCK_SEQPACKET, 1, NULL, 0) <= 0 ||
        getsockname(socket, (struct sockaddr *)&address, &size) != 0)
        return false;
    const char *slash = strrchr(address.sun_path, '/');
    return slash && strcmp(slash + 1, name) == 0;
}

static faoc_status take_passed_sockets(struct directory *directory, faoc_error *error)
{
    const int count = sd_listen_fds(0);
    for (int socket = SD_LISTEN_FDS_START; socket < SD_LISTEN_FDS_START + count; socket++) {
        struct server_socket *server =
            is_socket_for(socket, CONTROL_SOCKET) ? &directory->control : &directory->setpoints;
        if (server->socket >= 0 || !is_socket_for(socket, server->name))
            return error_set(error, FAOC_ERROR_CONFIG,
                             "systemd passed a socket other than one ListenSequentialPacket= each "
                             "for " CONTROL_SOCKET " and " SETPOINT_SOCKET);
        server->socket = socket;
        fcntl(socket, F_SETFL, O_NONBLOCK);
    }
    return FAOC_OK;
}

static faoc_status open_server_socket(const struct directory *directory,
                                      struct server_socket *server, faoc_error *error)
{
    if (server->socket >= 0)
        return FAOC_OK;
    /* This daemon has the lock, so a socket that is there was left by a dead one. */
    struct stat info;
    if (fstatat(directory->handle, server->name, &info, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISSOCK(info.st_mode))
        unlinkat(directory->handle, server->name, 0);
    const struct sockaddr_un address =
        socket_address(directory->path, directory->handle, server->name);
    server->socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    server->own = server->socket >= 0 &&
                  bind(server->socket, (const struct sockaddr *)&address, sizeof address) == 0;
    if (!server->own || fchmodat(directory->handle, server->name, 0660, 0) != 0 ||
        listen(server->socket, BACKLOG) != 0)
        return directory_cannot("listen on", directory, server->name, error);
    return FAOC_OK;
}

faoc_status directory_listen(struct directory *directory, faoc_error *error)
{
    if (!file_take_lock(directory->ring.file))
        return directory_cannot("lock", directory, RING_FILE, error);
    faoc_status status = take_passed_sockets(directory, error);
    if (status == FAOC_OK)
        status = open_server_socket(directory, &directory->setpoints, error);
    return status == FAOC_OK ? open_server_socket(directory, &directory->control, error) : status;
}
