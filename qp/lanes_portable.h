/* qp/lanes.h for any machine, in the compiler's own vectors: SSE2 on x86-64, NEON on aarch64. */
#ifndef QP_LANES_PORTABLE_H
#define QP_LANES_PORTABLE_H

KERNEL lanes lanes_select(lane_bits condition, lanes if_true, lanes if_false)
{
    return (lanes)(((lane_bits)if_true & condition) | ((lane_bits)if_false & ~condition));
}

KERNEL lanes lanes_max(lanes a, lanes b)
{
    return lanes_select((lane_bits)(a > b), a, b);
}

KERNEL lanes lanes_min(lanes a, lanes b)
{
    return lanes_select((lane_bits)(a < b), a, b);
}

KERNEL double lanes_largest(lanes values)
{
    return values[0] > values[1] ? values[0] : values[1];
}

KERNEL unsigned lanes_above(lanes a, lanes b)
{
    const lane_bits above = (lane_bits)(a > b);
    return (unsigned)((above[0] & 1) | (above[1] & 2));
}

KERNEL lane_bits lanes_indices(void)
{
    return (lane_bits){0, 1};
}

KERNEL void lanes_store_chosen(double *to, lanes values, unsigned chosen)
{
    to[0] = values[0];
    to[chosen & 1] = values[1];
}

KERNEL quad quad_max(quad a, quad b)
{
    const lanes low = lanes_max((lanes){a[0], a[1]}, (lanes){b[0], b[1]});
    const lanes high = lanes_max((lanes){a[2], a[3]}, (lanes){b[2], b[3]});
    return (quad){low[0], low[1], high[0], high[1]};
}

KERNEL double quad_largest(quad values)
{
    return lanes_largest(lanes_max((lanes){values[0], values[1]}, (lanes){values[2], values[3]}));
}

KERNEL size_t lanes_count(unsigned chosen)
{
    return (chosen & 1) + (chosen >> 1);
}

KERNEL void lanes_store_first(double *to, lanes values, size_t count)
{
    if (count == LANES)
        lanes_store(to, values);
    else
        to[0] = values[0];
}

KERNEL lanes lanes_from(const double values[LANES])
{
    return (lanes){values[0], values[1]};
}

#endif
