#include "daemon/io/sender.h"

#include <errno.h>
#include <signal.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Of Linux 6.5. An older kernel refuses it. */
#ifndef SO_PEERPIDFD
#define SO_PEERPIDFD 77
#endif

void sender_ask_for_origins(int socket)
{
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_PASSCRED, &on, sizeof on);
    setsockopt(socket, SOL_SOCKET, SO_TIMESTAMP, &on, sizeof on);
}

ssize_t sender_receive(int socket, void *message, size_t size, struct origin *origin)
{
    /* These two come first and fill it, so the kernel closes any descriptor that is passed along.
     */
    union {
        struct cmsghdr alignment;
        char bytes[CMSG_SPACE(sizeof origin->time) + CMSG_SPACE(sizeof(struct ucred))];
    } control;
    struct msghdr header = {
        .msg_iov = &(struct iovec){message, size},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control.bytes,
    };
    const ssize_t received = recvmsg(socket, &header, MSG_DONTWAIT | MSG_TRUNC);
    *origin = (struct origin){0};
    for (struct cmsghdr *part = received > 0 ? CMSG_FIRSTHDR(&header) : NULL; part;
         part = CMSG_NXTHDR(&header, part)) {
        if (part->cmsg_type == SCM_TIMESTAMP)
            memcpy(&origin->time, CMSG_DATA(part), sizeof origin->time);
        else if (part->cmsg_type == SCM_CREDENTIALS)
            memcpy(&origin->process, CMSG_DATA(part) + offsetof(struct ucred, pid),
                   sizeof origin->process);
    }
    return received;
}

double message_age(const struct origin *origin)
{
    struct timeval age = {0};
    if (timerisset(&origin->time)) {
        gettimeofday(&age, NULL);
        timersub(&age, &origin->time, &age);
    }
    return (double)age.tv_sec + (double)age.tv_usec / 1e6;
}

int sender_open(int socket, pid_t process)
{
    if (process)
        return (int)syscall(SYS_pidfd_open, process, 0);
    int descriptor;
    socklen_t size = sizeof descriptor;
    return getsockopt(socket, SOL_SOCKET, SO_PEERPIDFD, &descriptor, &size) == 0 ? descriptor : -1;
}

bool sender_is_gone(pid_t process)
{
    return process && kill(process, 0) != 0 && errno == ESRCH;
}
