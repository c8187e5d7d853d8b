/*
 * Setpoints over UDP, for a joint controller on another machine. See docs/reference/udp.md.
 *
 * Each plan comes with its complete stop, so the setpoints keep the limits whichever datagrams are
 * lost, late, damaged or repeated. A receiver serves one thread at a time.
 */
#ifndef FAOC_RECEIVER_H
#define FAOC_RECEIVER_H

#include <stddef.h>

#include <faoc/robot.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_receiver faoc_receiver;

#define FAOC_UDP_KEY_SIZE 32
#define FAOC_RECEIVER_ACK_SIZE 1232

/* Keyed BLAKE2b (RFC 7693), which returns 0 on success. libsodium's crypto_generichash is one. */
typedef int faoc_blake2b(unsigned char *digest, size_t digest_size, const unsigned char *message,
                         unsigned long long message_size, const unsigned char *key,
                         size_t key_size);

/*
 * A receiver for a robot of `joints` joints, which plays `delay_ticks` behind the daemon and so
 * rides out that many ticks of loss or delay. Returns NULL on failure.
 */
faoc_receiver *faoc_receiver_create(size_t joints, uint64_t delay_ticks, faoc_error *error);
void faoc_receiver_destroy(faoc_receiver *receiver);

/*
 * Before the first datagram: accept only those made with this key, of FAOC_UDP_KEY_SIZE bytes, or
 * with the one in a file like the daemon's udp.key_file. The caller brings the hash function, so
 * that this library needs only libc.
 */
faoc_status faoc_receiver_set_key(faoc_receiver *receiver, const void *key, faoc_blake2b *hash,
                                  faoc_error *error);
faoc_status faoc_receiver_load_key(faoc_receiver *receiver, const char *path, faoc_blake2b *hash,
                                   faoc_error *error);

/* Before the first datagram: accept only this robot, rather than the first that is heard. */
faoc_status faoc_receiver_pin(faoc_receiver *receiver, uint64_t fingerprint, faoc_error *error);

/* Takes datagrams at a numeric address of this machine. Port 0 lets the system choose. */
faoc_status faoc_receiver_bind(faoc_receiver *receiver, const char *address, unsigned port,
                               faoc_error *error);
unsigned faoc_receiver_port(const faoc_receiver *receiver);

/*
 * For a controller with a network stack of its own: hands over one datagram. FAOC_ERROR_FORMAT is
 * for a damaged one, and FAOC_ERROR_REFUSED for one from a daemon that is not to be followed.
 */
faoc_status faoc_receiver_feed(faoc_receiver *receiver, const void *datagram, size_t size,
                               faoc_error *error);

/*
 * For such a controller, after each faoc_receiver_next and until it returns 0: writes a datagram of
 * at most FAOC_RECEIVER_ACK_SIZE bytes, to be sent to where the daemon's come from, and returns its
 * size.
 */
size_t faoc_receiver_acknowledge(faoc_receiver *receiver, void *datagram);

/*
 * Before each faoc_receiver_next: whether the drives are on (FAOC_DRIVES_ON), and each joint's
 * measured position and velocity, or NULL for both if there are none. With daemon.hardware, there
 * is no setpoint until one agrees with such a report.
 */
void faoc_receiver_report(faoc_receiver *receiver, unsigned flags, const double *position,
                          const double *velocity);

/*
 * Call this once a tick. Takes in what has reached the bound socket, writes each joint's next
 * setpoint, answers the daemon, and returns the FAOC_SETPOINT_* flags. It never waits. There is no
 * setpoint until the robot has been seen at rest, and other flags can come without
 * FAOC_SETPOINT_VALID, so test for that one. At rest it makes up for drift between the two clocks.
 */
unsigned faoc_receiver_next(faoc_receiver *receiver, faoc_state *states);

/* The first datagram that the bound socket turned away or could not send since the last call. */
faoc_status faoc_receiver_check(faoc_receiver *receiver, faoc_error *error);

/* NULL until a daemon has described it, which it does only in version 2. */
const faoc_robot *faoc_receiver_robot(const faoc_receiver *receiver);

/* The daemon's tick for the latest setpoint, and for the latest datagram. */
uint64_t faoc_receiver_tick(const faoc_receiver *receiver);
uint64_t faoc_receiver_heard(const faoc_receiver *receiver);

/* The daemon's ticks a second; 0 before the first datagram. */
double faoc_receiver_rate(const faoc_receiver *receiver);

#ifdef __cplusplus
}
#endif

#endif
