"""The pose of the Panda's tool, from Franka's Denavit-Hartenberg table."""

import math

import numpy as np

# Craig's a, d and alpha in quarter turns. The last row has the flange and the hand.
PANDA = [
    *((0, 0.333, 0), (0, 0, -1), (0, 0.316, 1), (0.0825, 0, 1), (-0.0825, 0.384, -1)),
    *((0, 0, 1), (0.088, 0, 1), (0, 0.107 + 0.1034, 0)),
]


def tool_frame(joints):
    frame = np.eye(4)
    for (along, up, quarters), angle in zip(PANDA, [*joints, -math.pi / 4], strict=True):
        tilt, turn = np.eye(4), np.eye(4)
        for matrix, axes, by in (
            (tilt, slice(1, 3), quarters * math.pi / 2),
            (turn, slice(0, 2), angle),
        ):
            matrix[axes, axes] = [[math.cos(by), -math.sin(by)], [math.sin(by), math.cos(by)]]
        tilt[0, 3], turn[2, 3] = along, up
        frame = frame @ tilt @ turn
    return frame
