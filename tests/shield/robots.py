"""Four real robots from packages, as configurations with a model and no shield."""

import hashlib
import importlib.metadata
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FAOC_BUILD", ROOT / "build"))


def installed(package, path):
    """Without importing it: gym-aloha is installed for its files alone."""
    return Path(str(importlib.metadata.distribution(package).locate_file(path)))


SHARE = installed("example-robot-data", "cmeel.prefix/share")
EXAMPLES = SHARE / "example-robot-data/robots"


@dataclass(frozen=True)
class Robot:
    name: str
    file: Path
    tools: tuple[str, ...]
    grounded: tuple[str, ...]  # The links that a table at z = 0 must ignore.
    home: tuple[float, ...]  # Clear of itself and of that table.
    limit_flags: tuple[str, ...] = ()  # For `faoc import`. Without any, it is a shipped robot.
    model_flags: tuple[str, ...] = ()

    def config(self):
        """The path of its configuration, which is made again when the model tool changes."""
        sources = sorted((ROOT / "python/faocd/model").glob("*.py"))
        digest = hashlib.sha256(b"".join([repr(self).encode(), *map(Path.read_bytes, sources)]))
        path = BUILD / "models" / digest.hexdigest()[:16] / f"{self.name}.yaml"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft, limits = path.with_suffix(f".{os.getpid()}"), self.name
            if self.limit_flags:
                draft.write_text(
                    _output(
                        BUILD / "faoc",
                        "import",
                        self.file.name,
                        *self.limit_flags,
                        cwd=self.file.parent,
                    )
                )
                limits = draft
            tools = [f"--tool={tool}" for tool in self.tools]
            command = sys.executable, "-m", "faocd.model", "-c", limits, self.file
            draft.write_text(_output(*command, *tools, *self.model_flags))
            draft.rename(path)
        return path


def _output(*command, cwd=None):
    paths = {"PYTHONPATH": str(ROOT / "python"), "FAOC_LIBRARY": str(BUILD / "libfaoc.so")}
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | paths)
    assert done.returncode == 0, done.stderr
    return done.stdout


PANDA = Robot(
    "panda",
    EXAMPLES / "panda_description/urdf/panda.urdf",
    tools=("panda_hand_tcp",),
    grounded=("panda_link0",),
    home=(0, -0.785, 0, -2.356, 0, 1.571, 0.785),
    model_flags=(f"--srdf={EXAMPLES}/panda_description/srdf/panda.srdf",),
)
UR5 = Robot(
    "ur5",
    EXAMPLES / "ur_description/urdf/ur5_robot.urdf",
    tools=("tool0",),
    grounded=("base_link",),
    home=(0, -1.57, 1.57, -1.57, -1.57, 0),
    limit_flags=("--max-acceleration=10", "--max-jerk=500"),
)
SO101 = Robot(
    "so101",
    EXAMPLES / "so_arm_description/urdf/so101.urdf",
    tools=("gripper_frame_link",),
    grounded=("base_link",),
    home=(0, 0, 0, 0, 0, 0.5),
    limit_flags=(
        "--joints=shoulder_pan,shoulder_lift,elbow_flex,wrist_flex,wrist_roll,gripper",
        "--max-velocity=*=4",
        "--max-acceleration=30",
        "--max-jerk=1500",
    ),
)
ALOHA = Robot(
    "aloha",
    installed("gym-aloha", "gym_aloha/assets/bimanual_viperx_transfer_cube.xml"),
    tools=("vx300s_left/gripper_link", "vx300s_right/gripper_link"),
    grounded=("vx300s_left", "vx300s_right"),
    home=(0, -0.96, 1.16, 0, -0.3, 0, 0.04, -0.04) * 2,
    limit_flags=(
        *("--max-velocity=3", "--max-acceleration=15", "--max-jerk=750"),
        *("--max-velocity=*finger=0.1", "--max-acceleration=*finger=1", "--max-jerk=*finger=50"),
    ),
    # The bases are only drawn, and the table is for a test's scene to give.
    model_flags=("--visual=vx300s_left", "--visual=vx300s_right", "--omit=table"),
)
ROBOTS = {robot.name: robot for robot in (PANDA, UR5, SO101, ALOHA)}
