/* The UDP receiver. An input is a series of datagrams, each after two bytes that give its size. */
#include <stdlib.h>
#include <string.h>

#include <faoc/receiver.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    faoc_state states[3];
    faoc_receiver *receiver = faoc_receiver_create(3, 2, NULL);
    while (receiver && size > 2) {
        const size_t stated = data[0] | (size_t)data[1] << 8;
        const size_t length = stated < size - 2 ? stated : size - 2;
        char *datagram = malloc(length + !length); /* Of its own, so that an overrun shows. */
        if (!datagram)
            break;
        memcpy(datagram, data + 2, length);
        faoc_receiver_feed(receiver, datagram, length, NULL);
        free(datagram);
        for (int tick = 0; tick < 4; tick++)
            faoc_receiver_next(receiver, states);
        data += 2 + length;
        size -= 2 + length;
    }
    faoc_receiver_destroy(receiver);
    return 0;
}
