"""Times the shielded step beside MuJoCo, and at its worst. It needs tests/shield on the path."""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import yaml

import faocd
from cells import planner_in, table_and_post
from faocd.model._convex import solid_hull
from robots import BUILD, ROBOTS

JOINT_TYPES = {"revolute": mujoco.mjtJoint.mjJNT_HINGE, "prismatic": mujoco.mjtJoint.mjJNT_SLIDE}


def mujoco_model(config: dict[str, Any]) -> mujoco.MjModel:
    """The same hulls, pairs and margin. MuJoCo adds the margins of a pair's geoms."""
    spec = mujoco.MjSpec()
    spec.compiler.boundmass = spec.compiler.boundinertia = 1e-3
    margin = config["shield"]["margin"]
    bodies: dict[str, Any] = {}
    for name, link in config["model"]["links"].items():
        parent = bodies.get(link.get("parent"), spec.worldbody)
        place = {
            "pos": link.get("position", [0, 0, 0]),
            "quat": link.get("orientation", [1, 0, 0, 0]),
        }
        body = bodies[name] = parent.add_body(name=f"link {name}", **place)
        if joint := link.get("joint"):
            body.add_joint(name=joint["name"], type=JOINT_TYPES[joint["type"]], axis=joint["axis"])
        for index, shape in enumerate(link.get("shapes", ())):
            vertices = np.array(shape["vertices"], float)
            if solid_hull(vertices) is None:  # MuJoCo refuses a flat hull.
                vertices = np.vstack([vertices, vertices.mean(axis=0) + 1e-3 * np.eye(3)])
            spec.add_mesh(name=f"{name}{index}", uservert=vertices.ravel())
            body.add_geom(
                type=mujoco.mjtGeom.mjGEOM_MESH,
                meshname=f"{name}{index}",
                margin=shape["radius"] + margin / 2,
            )
    for first, second in (pair["links"] for pair in config["model"]["ignore"]):
        spec.add_exclude(bodyname1=f"link {first}", bodyname2=f"link {second}")
    post = config["shield"]["obstacles"]["post"]
    half = [side / 2 for side in post["size"]]
    spec.worldbody.add_geom(
        type=mujoco.mjtGeom.mjGEOM_BOX, size=half, pos=post["position"], margin=margin / 2
    )
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], margin=margin / 2)
    model = spec.compile()
    assert [model.joint(i).name for i in range(model.njnt)] == list(config["joint_limits"])
    return model


def figures(program: str, *arguments: object) -> dict[str, list[float]]:
    command = [str(BUILD / "bench" / program), *map(str, arguments)]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return {name: list(map(float, rest)) for name, *rest in map(str.split, lines.splitlines())}


def print_worst(title: str, config: Path, pose: str, scenes: int) -> None:
    worst = figures("shield_worst", config, pose, scenes)
    print(f"  worst µs {title}:", ", ".join(f"{k} {v[0]:g}" for k, v in worst.items()))


def measure(name: str, folder: Path, steps: int, scenes: int) -> None:
    robot = ROBOTS[name]
    config, model = folder / f"{name}.yaml", folder / f"{name}.mjb"
    config.write_text(planner_in(robot, table_and_post(robot)).config_text)
    mujoco.mj_saveModel(mujoco_model(yaml.safe_load(config.read_text())), str(model))
    library = next(Path(mujoco.__file__).parent.glob("libmujoco.so*"))
    pose = " ".join(map(str, robot.home))
    times = figures("shield_step", config, pose, steps, library, model)
    (knots,), peer = times.pop("knots"), times["MuJoCo"]
    print(
        f"\n{name}, {knots} knots a plan: median, mean and greatest µs; times quicker than MuJoCo"
    )
    for kernel, (median, mean, greatest) in times.items():
        ratios = f"{peer[0] / median:6.1f} {peer[1] / mean:6.1f}"
        print(f"  {kernel:10} {median:7.1f} {mean:7.1f} {greatest:7.1f}   {ratios}")
    print_worst("with 256 obstacles", config, pose, scenes)
    if name == "panda":
        patch = {"shield": {"torque_scale": 1, "payload": {"mass": 3}}}
        config.write_text(faocd.Planner(config, patch=patch).config_text)
        print_worst("and a torque limit", config, pose, scenes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", nargs="+", choices=ROBOTS)
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--scenes", type=int, required=True)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.robots:
            measure(name, Path(folder), options.steps, options.scenes)


if __name__ == "__main__":
    main()
