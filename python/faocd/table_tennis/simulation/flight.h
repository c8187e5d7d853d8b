/* A ball's flight over the table, with its contacts found between the steps. */
#ifndef TABLE_TENNIS_FLIGHT_H
#define TABLE_TENNIS_FLIGHT_H

#include <stdbool.h>

#include "python/faocd/table_tennis/simulation/ball.h"

#define TABLE_HALF_WIDTH 0.7625
#define TABLE_HALF_LENGTH 1.37
#define NET_HEIGHT 0.1525
#define NET_HALF_WIDTH 0.915

/* It is over when the ball comes down to the table's height, other than for its one bounce. */
struct flight {
    struct ball ball;
    double time;
    int net_contacts;
    bool bounced;
    bool over; /* The ball and the time then stay. */
};

void flight_advance(struct flight *flight, double duration);

/* Goes on until the ball first comes down, and leaves it as it arrives. True if on the table. */
bool flight_land(struct flight *flight);

#endif
