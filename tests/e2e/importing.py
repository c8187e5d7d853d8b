"""Runs faoc import on texts."""

import os

import yaml

from harness import faoc

SUPPLY = ("--max-acceleration", "20", "--max-jerk", "900")
RATES = (*SUPPLY, "--max-velocity", "1")


def model(joints, rest=""):
    return f"<mujoco><worldbody><body>{joints}</body></worldbody>{rest}</mujoco>"


def limits_of(joint):
    return [joint.get(key) for key in ("min_position", "max_position", "max_velocity")]


def importer(folder):
    """run(texts, *flags) saves the texts as the files 1, 2... and imports them.

    The PATH is `folder`, so there is no xacro unless the test puts one there.
    """

    def run(texts, *flags, status=0, encoding="utf-8"):
        names = [str(index + 1) for index in range(len(texts))]
        for name, text in zip(names, texts, strict=True):
            (folder / name).write_text(text, encoding=encoding)
        environment = os.environ | {"PATH": str(folder)}
        result = faoc("import", *names, *flags, status=status, cwd=folder, env=environment)
        if status:
            assert not result.stdout
        else:
            result.joints = yaml.safe_load(result.stdout)["joint_limits"]
        return result

    return run
