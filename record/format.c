#include "record/format.h"

#define CRC32_POLYNOMIAL 0xedb88320U

/* Bit by bit is ample for the few hundred kilobytes a second, and spares a dependency. */
static uint32_t crc_update(uint32_t crc, const unsigned char *bytes, size_t size)
{
    for (size_t index = 0; index < size; index++) {
        crc ^= bytes[index];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
    }
    return crc;
}

uint32_t record_checksum(const struct record_head *head, const void *body)
{
    const size_t skip = sizeof head->checksum;
    const uint32_t crc = crc_update(~0U, (const unsigned char *)head + skip, sizeof *head - skip);
    return ~crc_update(crc, body, head->size);
}
