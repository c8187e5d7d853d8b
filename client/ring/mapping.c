#include "client/ring/mapping.h"

#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#include <faoc/ring.h>

/* Entries are reused and never freed, so the handler can walk the list without a lock. */
static struct file_mapping *_Atomic mappings;

/* What SIGBUS did before this handler, and a handler that has since taken its place, or SIG_DFL. */
static struct sigaction earlier, later;
/* The address of the latest fault that went to the later one, or SENT, or 0. */
static _Atomic uintptr_t passed_on;
static const uintptr_t SENT = 1;

static bool replace_with_zeros(const void *address)
{
    for (struct file_mapping *mapping = mappings; mapping; mapping = mapping->next) {
        void *memory = mapping->memory;
        if (memory && (uintptr_t)address - (uintptr_t)memory < mapping->size)
            return mmap(memory, mapping->size, PROT_READ | PROT_WRITE,
                        MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
    }
    return false;
}

/*
 * The later handler may give a signal back, by a call, by raising it, or by leaving the fault to
 * recur. It must not get that one again.
 */
static const struct sigaction *next_handler(const siginfo_t *info, bool is_fault)
{
    const uintptr_t mark = is_fault ? (uintptr_t)info->si_addr : SENT;
    const uintptr_t last = atomic_exchange(&passed_on, mark);
    const bool is_back = is_fault ? last == mark : last != 0;
    return later.sa_handler == SIG_DFL || is_back ? &earlier : &later;
}

/* Any other SIGBUS has the effect that it would have had without this handler. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
    const int cause = errno;
    const bool is_fault = info->si_code > 0;
    if (is_fault && replace_with_zeros(info->si_addr)) {
        errno = cause;
        return;
    }
    const struct sigaction *next = next_handler(info, is_fault);
    if (next->sa_handler == SIG_DFL || (next->sa_handler == SIG_IGN && is_fault)) {
        signal(number, SIG_DFL);
        raise(number);
    } else if (next->sa_handler != SIG_IGN && (next->sa_flags & SA_SIGINFO)) {
        next->sa_sigaction(number, info, context);
    } else if (next->sa_handler != SIG_IGN) {
        next->sa_handler(number);
    }
}

static void install_handler(bool displaces_later)
{
    static atomic_bool installed;
    struct sigaction current;
    sigaction(SIGBUS, NULL, &current);
    atomic_store(&passed_on, 0);
    if (current.sa_sigaction == on_bus_error)
        return;
    const bool is_handled = current.sa_handler != SIG_DFL && current.sa_handler != SIG_IGN;
    if (!atomic_exchange(&installed, true) || !is_handled) {
        earlier = current;
        later.sa_handler = SIG_DFL;
    } else if (displaces_later) {
        later = current;
    } else {
        return;
    }
    const struct sigaction action = {.sa_sigaction = on_bus_error,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    sigaction(SIGBUS, &action, NULL);
}

void faoc_ring_restore_handler(void)
{
    install_handler(true);
}

static struct file_mapping *take_entry(void)
{
    for (struct file_mapping *mapping = mappings; mapping; mapping = mapping->next)
        if (!atomic_exchange(&mapping->taken, true))
            return mapping;
    struct file_mapping *mapping = calloc(1, sizeof *mapping);
    if (!mapping)
        return NULL;
    mapping->taken = true;
    mapping->next = mappings;
    while (!atomic_compare_exchange_weak(&mappings, &mapping->next, mapping)) {
    }
    return mapping;
}

struct file_mapping *file_mapping_create(int file, size_t size, bool writable)
{
    install_handler(false);
    struct file_mapping *mapping = take_entry();
    if (!mapping)
        return NULL;
    void *memory = mmap(NULL, size, PROT_READ | (writable ? PROT_WRITE : 0),
                        MAP_SHARED | MAP_POPULATE, file, 0);
    if (memory == MAP_FAILED) {
        mapping->taken = false;
        return NULL;
    }

    mapping->size = size;
    mapping->memory = memory;
    return mapping;
}

void file_mapping_destroy(struct file_mapping *mapping)
{
    if (!mapping)
        return;
    munmap(atomic_exchange(&mapping->memory, NULL), mapping->size);
    mapping->taken = false;
}
