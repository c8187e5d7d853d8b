#include "base/thread/queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

bool queue_create(struct queue *queue, size_t capacity)
{
    *queue = (struct queue){.bytes = allocate_aligned(1, capacity), .capacity = capacity};
    return queue->bytes;
}

void queue_destroy(struct queue *queue)
{
    free(queue->bytes);
}

static size_t before_wrap(const struct queue *queue, size_t position, size_t size)
{
    const size_t room = queue->capacity - position % queue->capacity;
    return size < room ? size : room;
}

static size_t copy_in(const struct queue *queue, size_t position, const void *bytes, size_t size)
{
    const size_t first = before_wrap(queue, position, size);
    memcpy(queue->bytes + position % queue->capacity, bytes, first);
    memcpy(queue->bytes, (const char *)bytes + first, size - first);
    return position + size;
}

static void copy_out(const struct queue *queue, size_t position, void *bytes, size_t size)
{
    const size_t first = before_wrap(queue, position, size);
    memcpy(bytes, queue->bytes + position % queue->capacity, first);
    memcpy((char *)bytes + first, queue->bytes, size - first);
}

bool queue_push(struct queue *queue, const struct iovec *parts, size_t count)
{
    size_t size = 0;
    for (size_t part = 0; part < count; part++)
        size += parts[part].iov_len;
    size_t position = atomic_load(&queue->written);
    if (position - atomic_load(&queue->taken) + sizeof size + size > queue->capacity)
        return false;
    position = copy_in(queue, position, &size, sizeof size);
    for (size_t part = 0; part < count; part++)
        position = copy_in(queue, position, parts[part].iov_base, parts[part].iov_len);
    atomic_store(&queue->written, position);
    return true;
}

size_t queue_fill(const struct queue *queue)
{
    const size_t taken = atomic_load(&queue->taken);
    return atomic_load(&queue->written) - taken;
}

size_t queue_peek(const struct queue *queue, void *message, size_t room)
{
    const size_t position = atomic_load(&queue->taken);
    if (position == atomic_load(&queue->written))
        return 0;
    size_t size;
    copy_out(queue, position, &size, sizeof size);
    size = size < room ? size : room;
    copy_out(queue, position + sizeof size, message, size);
    return size;
}

void queue_pop(struct queue *queue)
{
    const size_t position = atomic_load(&queue->taken);
    size_t size;
    copy_out(queue, position, &size, sizeof size);
    atomic_store(&queue->taken, position + sizeof size + size);
}
