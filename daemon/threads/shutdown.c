#include "daemon/threads/shutdown.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"

enum {
    /* Enough for a start that has said that it is ready, which then ends in good order. */
    START_GRACE_NS = 500000000,
    /* More than worker_finish waits for a stuck thread, so that the log can tell of that one. */
    EXIT_GRACE_SECONDS = 6,
    POLL_NS = 50000000,
    IDLE_SECONDS = 3600,
};

static struct worker worker;
static sem_t semaphore;
static sigset_t caught;
static atomic_bool begun;
static struct server *_Atomic running_server;

static void sleep_for(int64_t duration)
{
    const int64_t deadline = monotonic_time() + duration;
    while (monotonic_time() < deadline)
        sleep_until(deadline);
}

static void enforce_deadline(void *context)
{
    (void)context;
    pthread_sigmask(SIG_UNBLOCK, &caught, NULL);
    while (!shutdown_has_begun())
        worker_sleep(&worker, monotonic_time() + IDLE_SECONDS * NS_PER_SECOND);
    if (!atomic_load(&running_server))
        sleep_for(START_GRACE_NS);
    struct server *server = atomic_load(&running_server);
    if (!server)
        _exit(EXIT_SUCCESS);
    atomic_store(&server->close_wanted, true); /* The supervisor may be blocked by systemd. */
    while (!atomic_load(&server->heartbeat.finished))
        sleep_for(POLL_NS);
    sleep_for(EXIT_GRACE_SECONDS * NS_PER_SECOND);
    _exit(atomic_load(&server->heartbeat.failed) ? EXIT_FAILURE : EXIT_SUCCESS);
}

void shutdown_begin(void)
{
    atomic_store(&begun, true);
    sem_post(&semaphore);
    worker_wake(&worker);
}

bool shutdown_has_begun(void)
{
    return atomic_load(&begun);
}

static void on_signal(int number)
{
    (void)number;
    shutdown_begin();
}

static void catch_signal(int number)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaddset(&caught, number);
    /* In this thread and all that it creates: one that waits for a disk cannot run a handler. */
    pthread_sigmask(SIG_BLOCK, &caught, NULL);
    sigaction(number, &action, NULL);
}

faoc_status shutdown_catch_signals(faoc_error *error)
{
    /* The write fails instead, and that is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sem_init(&semaphore, 0, 0);
    const faoc_status status = worker_create(&worker, "faocd-exit", enforce_deadline, NULL, error);
    if (status != FAOC_OK)
        return status;
    sigemptyset(&caught);
    catch_signal(SIGTERM);
    catch_signal(SIGINT);
    struct sigaction inherited;
    sigaction(SIGHUP, NULL, &inherited);
    if (inherited.sa_handler != SIG_IGN) /* As nohup leaves it. */
        catch_signal(SIGHUP);
    worker_start(&worker);
    return FAOC_OK;
}

sem_t *shutdown_semaphore(void)
{
    return &semaphore;
}

void shutdown_wait_for(struct server *server)
{
    atomic_store(&running_server, server);
}
