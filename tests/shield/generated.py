"""Small robots that the tests write, and their models."""

import warnings

import yaml

from faocd.model import Options, add_model

BOX = '<box size="0.1 0.06 0.04"/>'
INERTIAL = """<inertial><origin xyz="0.01 0.02 0.03" rpy="0.3 0.2 0.1"/><mass value="1.5"/>
  <inertia ixx="0.02" iyy="0.03" izz="0.04" ixy="0.001" ixz="0.002" iyz="0.003"/></inertial>"""


def collision(geometry=BOX, xyz="0 0 0", rpy="0 0 0", tag="collision"):
    return f'<{tag}><origin xyz="{xyz}" rpy="{rpy}"/><geometry>{geometry}</geometry></{tag}>'


def link(name, *elements):
    return f'<link name="{name}">{INERTIAL}{"".join(elements)}</link>'


def joint(
    name,
    parent,
    child,
    kind="revolute",
    xyz="0 0 0.3",
    rpy="0 0 0",
    axis="0 1 0",
    ends=(-1, 1),
    more="",
):
    return f"""<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>
      <origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>{more}
      <limit lower="{ends[0]}" upper="{ends[1]}" effort="500" velocity="1"/></joint>"""


def urdf(*parts):
    return f'<robot name="test">{"".join(parts)}</robot>'


def arm(*elements, more=()):
    """A base, and the link `arm` with these elements on the joint `a`."""
    return urdf(link("base", collision()), link("arm", *elements), joint("a", "base", "arm"), *more)


def limits(*joints, ends=(-1, 1)):
    keys = f"min_position: {ends[0]}, max_position: {ends[1]}, max_velocity: 1"
    rows = [f"  {name}: {{{keys}, max_acceleration: 10, max_jerk: 500}}\n" for name in joints]
    return f"joint_limits:\n{''.join(rows)}"


class Made:
    """`robot` is the text of a URDF or an MJCF."""

    def __init__(self, folder, robot, config=None, **options):
        self.file = folder / "robot.xml"
        self.file.write_text(robot)
        config = config or limits("a")
        (folder / "config.yaml").write_bytes(
            config if isinstance(config, bytes) else config.encode()
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.text = add_model(folder / "config.yaml", self.file, Options(**options))
        self.warnings = "\n".join(str(warning.message) for warning in caught)
        self.model = yaml.safe_load(self.text.encode(errors="replace"))["model"]
        self.links = self.model["links"]
        self.ignored = {
            tuple(pair["links"]): pair["reason"] for pair in self.model.get("ignore", ())
        }
