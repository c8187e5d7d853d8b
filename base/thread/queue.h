/* Messages from one thread to one other. Neither ever waits: a message that does not fit is lost.
 */
#ifndef BASE_THREAD_QUEUE_H
#define BASE_THREAD_QUEUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/uio.h>

struct queue {
    char *bytes;
    size_t capacity;
    _Atomic size_t written; /* Bytes so far, with the size before each message. */
    _Atomic size_t taken;
};

/* `capacity` is a power of two. Returns false if memory ran out. */
bool queue_create(struct queue *queue, size_t capacity);
void queue_destroy(struct queue *queue);

/* Joins the parts into one message, which must not be empty. Returns false if it was lost. */
bool queue_push(struct queue *queue, const struct iovec *parts, size_t count);

/* The bytes that it holds. Any thread may ask. */
size_t queue_fill(const struct queue *queue);

/* Copies up to `room` bytes of the oldest message, and returns how many; 0 if there is none. */
size_t queue_peek(const struct queue *queue, void *message, size_t room);

/* Drops the message that was peeked at. */
void queue_pop(struct queue *queue);

#endif
