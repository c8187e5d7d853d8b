/* Vectors in space, by value. */
#ifndef TABLE_TENNIS_VECTOR_H
#define TABLE_TENNIS_VECTOR_H

#include <math.h>

struct vector {
    double x, y, z;
};

static inline struct vector add(struct vector a, struct vector b)
{
    return (struct vector){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct vector subtract(struct vector a, struct vector b)
{
    return (struct vector){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline struct vector scale(double factor, struct vector a)
{
    return (struct vector){factor * a.x, factor * a.y, factor * a.z};
}

static inline struct vector add_scaled(struct vector a, double factor, struct vector b)
{
    return add(a, scale(factor, b));
}

static inline struct vector between(struct vector a, struct vector b, double share)
{
    return add_scaled(a, share, subtract(b, a));
}

static inline double dot(struct vector a, struct vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline struct vector cross(struct vector a, struct vector b)
{
    return (struct vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double length(struct vector a)
{
    return sqrt(dot(a, a));
}

static inline double distance(struct vector a, struct vector b)
{
    return length(subtract(a, b));
}

/* The zero vector stays as it is. */
static inline struct vector unit(struct vector a)
{
    const double size = length(a);
    return size > 0 ? scale(1 / size, a) : a;
}

#endif
