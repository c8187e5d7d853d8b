"""Draws the pictures of docs/python.md. Run it from the repository's root."""

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import faocd
from faocd import plot

CONFIG, JOINT = "config/ace.yaml", "arm3"


def stroke() -> faocd.Trace:
    """A backswing and a stroke, by the actions that follow a curve."""
    planner, actions = faocd.Planner(CONFIG), []
    duration, reach = 0.448, 0.06
    for angle in np.linspace(0, 2 * np.pi, 15)[1:]:
        position = -reach * (np.sin(angle) - np.sin(2 * angle) / 2)
        velocity = -reach * (np.cos(angle) - np.cos(2 * angle)) * 2 * np.pi / duration
        actions.append(planner.inverse(np.tile([position, velocity], (8, 1)), nearest=True))
        planner.step(actions[-1])
    return faocd.Trace.plan(CONFIG, actions)


def save(figure: Figure, name: str) -> None:
    path = f"docs/images/{name}.png"
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def main() -> None:
    save(plot.polygons(stroke(), JOINT), "polygons")
    save(plot.action_grid(CONFIG, JOINT), "action_grid")
    flat_out = [np.tile([sign, 0], (8, 1)) for sign in [1] * 20 + [-1] * 28]
    save(plot.motion(faocd.Trace.plan(CONFIG, flat_out), ["stage1", "arm2", "arm6"]), "motion")


if __name__ == "__main__":
    main()
