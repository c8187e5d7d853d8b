"""Animates one random policy without the shield and with it. `make docs-pictures` runs it."""

import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import faocd
from faocd.plot.scene import Scene

PATH = "docs/images/shield.gif"
HOME = [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
SEED, ACTIONS, STEPS_PER_ACTION, STEPS_PER_FRAME = 4, 18, 12, 2
COLOURS = 64


def explore(planner: faocd.Planner) -> np.ndarray:
    """The pose of each frame."""
    planner.reset(HOME)
    actions = np.random.default_rng(SEED).uniform(-1, 1, (ACTIONS, *planner.action_shape))
    ends = [planner.step(action).position[-1] for action in actions.repeat(STEPS_PER_ACTION, 0)]
    return np.array([HOME, *ends])[::STEPS_PER_FRAME]


def main() -> None:
    shielded = faocd.Planner("panda_table")
    shielded.scene.add("post", "box", size=[0.1, 0.1, 0.6], position=[0.45, 0.35, 0.3])
    runs = [explore(faocd.Planner("panda")), explore(shielded)]
    count = len(runs[0])
    scene = Scene(shielded, np.vstack(runs))  # One scene, so that both panels have one view.

    figure = Figure(figsize=(8, 3.3), dpi=100)
    figure.subplots_adjust(0, 0, 1, 0.9, 0)
    panels = figure.subplots(1, 2)
    titles = "A random policy (red is a collision)", "The same actions under the shield"
    frames = []
    for index in range(count):
        for run, (axes, title) in enumerate(zip(panels, titles, strict=True)):
            scene.draw(axes, run * count + index)
            axes.set_title(title)
            axes.set_axis_off()
        figure.savefig(picture := io.BytesIO(), format="png")
        frames.append(np.array(Image.open(picture).convert("RGB")))

    # With one palette and no dithering, a frame stores only what has moved.
    palette = Image.fromarray(np.vstack(frames[::4])).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    )
    milliseconds = 1000 * STEPS_PER_FRAME * shielded.segment_ticks / shielded.rate
    first.save(PATH, save_all=True, append_images=rest, duration=milliseconds, loop=0)


if __name__ == "__main__":
    main()
