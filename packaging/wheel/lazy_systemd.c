/*
 * The wheel's daemon loads the host's libsystemd, if there is one, in place of linking it. There is
 * no static libsystemd, and a program in bin/ cannot find libraries that a wheel bundles.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

static struct {
    __typeof__(sd_notify) *notify;
    __typeof__(sd_watchdog_enabled) *watchdog_enabled;
    __typeof__(sd_listen_fds) *listen_fds;
    __typeof__(sd_is_socket_unix) *is_socket_unix;
} systemd;

__attribute__((constructor)) static void load_systemd(void)
{
    if (!getenv("NOTIFY_SOCKET") && !getenv("LISTEN_FDS"))
        return;
    void *library = dlopen("libsystemd.so.0", RTLD_NOW);
    if (!library) {
        fprintf(stderr, "faocd: warning: systemd is ignored: %s\n", dlerror());
        return;
    }
    systemd.notify = dlsym(library, "sd_notify");
    systemd.watchdog_enabled = dlsym(library, "sd_watchdog_enabled");
    systemd.listen_fds = dlsym(library, "sd_listen_fds");
    systemd.is_socket_unix = dlsym(library, "sd_is_socket_unix");
}

/* Each returns 0 without the library, as the real one does outside a service. */

int sd_notify(int unset_environment, const char *state)
{
    return systemd.notify ? systemd.notify(unset_environment, state) : 0;
}

int sd_watchdog_enabled(int unset_environment, uint64_t *usec)
{
    return systemd.watchdog_enabled ? systemd.watchdog_enabled(unset_environment, usec) : 0;
}

int sd_listen_fds(int unset_environment)
{
    return systemd.listen_fds ? systemd.listen_fds(unset_environment) : 0;
}

int sd_is_socket_unix(int fd, int type, int listening, const char *path, size_t length)
{
    return systemd.is_socket_unix ? systemd.is_socket_unix(fd, type, listening, path, length) : 0;
}
