"""usage: python -m faocd.ros2 [--ros-args [-p NAME:=VALUE] [-r FROM:=TO] ...]

A ROS 2 node for a running faocd. It subscribes to ~/joint_trajectory, ~/tool_pose, ~/tool_twist and
joint_states, publishes ~/setpoints and /diagnostics, and serves ~/follow_joint_trajectory, ~/stop,
~/resume and ~/clear.

parameters, with their defaults:"""

import sys

from .bridge import Settings


def main() -> int:
    if sys.argv[1:2] not in ([], ["--ros-args"]):
        asked = sys.argv[1] in ("-h", "--help")
        defaults = (f"  {name}:={value!r}" for name, value in vars(Settings()).items())
        print(__doc__, *defaults, sep="\n", file=sys.stdout if asked else sys.stderr)
        return 0 if asked else 2
    try:
        from .node import run
    except ImportError as error:
        print(
            f"faocd.ros2 cannot import ROS 2: {error}. Source its setup.bash, and use the Python "
            "that it was built for.",
            file=sys.stderr,
        )
        return 1
    return run()


if __name__ == "__main__":
    sys.exit(main())
