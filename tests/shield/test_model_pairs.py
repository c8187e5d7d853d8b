"""Which pairs of links a model leaves out."""

from generated import Made, arm, collision, joint, limits, link, urdf

BALL = '<sphere radius="0.05"/>'


def chain(*more, count=4, xyz="0 0 0.3"):
    links = [link(f"l{i}", collision(BALL)) for i in range(count)]
    joints = [joint(f"j{i}", f"l{i - 1}", f"l{i}", xyz=xyz) for i in range(1, count)]
    return urdf(*links, *joints, *more), limits(*(f"j{i}" for i in range(1, count)))


def srdf(folder, *pairs, more=""):
    rows = [f'<disable_collisions link1="{a}" link2="{b}" reason="Never"/>' for a, b in pairs]
    (folder / "robot.srdf").write_text(urdf(*rows, more))
    return folder / "robot.srdf"


def test_pairs_that_never_meet_are_still_checked(tmp_path):
    made = Made(tmp_path, *chain())
    assert made.ignored == {(f"l{i}", f"l{i + 1}"): "neighbours" for i in range(3)}


def test_a_tool_is_checked_against_its_links_neighbour(tmp_path):
    tool = link("tool", collision(BALL)), joint("mount", "arm", "tool", "fixed")
    assert Made(tmp_path, arm(collision(), more=tool)).ignored == {("base", "arm"): "neighbours"}


def test_the_world_is_no_neighbour(tmp_path):
    robot = arm(collision()).replace('"base"', '"world"')
    assert not Made(tmp_path, robot).ignored


def test_a_pair_that_always_touches_is_named_and_left_out(tmp_path):
    made = Made(tmp_path, *chain(count=3, xyz="0 0 0.049"))
    assert made.ignored["l0", "l2"] == "always touching"
    assert "l0 and l2 touch in all" in made.warnings


def test_no_margin_leaves_out_a_pair_that_can_collide(tmp_path):
    robot, config = chain(count=3, xyz="0 0 0.0515")  # The ends are at most 3 mm apart.
    for shield, named in ("margin: 0.02", 20), ("margin: 0.02, self_margin: 0.002", 2):
        made = Made(tmp_path, robot, f"{config}shield: {{{shield}}}")
        assert ("l0", "l2") not in made.ignored
        assert f"l0 and l2 are within {named} mm" in made.warnings
        assert "shield.self_margin" in made.warnings
    assert (
        Made(tmp_path, robot, config, ignored=[("l2", "l?")]).ignored["l0", "l2"]
        == "the user's choice"
    )


def test_fingers_are_left_out_so_that_they_can_close(tmp_path):
    made = Made(tmp_path, *gripper(BALL))
    assert made.ignored["left", "right"] == "fingers"
    assert "left and right are taken for a gripper's fingers" in made.warnings
    assert ("left", "right") not in Made(tmp_path, *gripper('<sphere radius="0.2"/>')).ignored


def wrist(lift, tilt):
    """Two balls that are two joints apart. The second circles the first at `lift` above it."""
    links = link("l0", collision(BALL)), link("l1"), link("l2", collision(BALL, "0.02 0 0"))
    joints = (
        joint("j1", "l0", "l1", xyz="0 0 0", axis="0 0 1"),
        joint("j2", "l1", "l2", xyz=f"0 0 {lift}", axis=f"0 {tilt} 1"),
    )
    return urdf(*links, *joints), limits("j1", "j2")


def test_a_near_pair_is_left_out_only_if_it_is_shown_never_to_touch(tmp_path):
    robot, config = wrist(0.106, 0)
    config += "shield: {margin: 0.004}"
    assert "at least 5.8 mm apart" in Made(tmp_path, robot, config).ignored["l0", "l2"]
    assert ("l0", "l2") not in Made(tmp_path, wrist(0.106, 1)[0], config).ignored


def gripper(shape):
    fingers = [link(name, collision(shape)) for name in ("left", "right")]
    fingers.append(joint("b", "arm", "left", "prismatic", xyz="0 1.04 0.3"))
    fingers.append(
        joint(
            "c",
            "arm",
            "right",
            "prismatic",
            xyz="0 -1.04 0.3",
            axis="0 -1 0",
            more='<mimic joint="b"/>',
        )
    )
    return arm(collision(), more=fingers), limits("a", "b")


def test_an_srdf_replaces_the_neighbours(tmp_path):
    default = '<disable_default_collisions link="l3"/><enable_collisions link1="l0" link2="l3"/>'
    made = Made(tmp_path, *chain(), srdf=srdf(tmp_path, ("l2", "l0"), ("l0", "gone"), more=default))
    assert made.ignored == {
        ("l0", "l2"): "SRDF, Never",
        ("l1", "l3"): "SRDF, by default",
        ("l2", "l3"): "SRDF, by default",
    }
    assert "links that the robot lacks: gone" in made.warnings


def franka_like():
    capsule = [collision('<cylinder radius="0.06" length="0.1"/>', rpy="0 1.5707963267948966 0")]
    capsule += [collision('<sphere radius="0.06"/>', f"{x} 0 0") for x in (-0.05, 0.05)]
    links = [link(f"l{i}_sc", *capsule) for i in range(4)]
    return chain(
        *links, *(joint(f"sc{i}", f"l{i}", f"l{i}_sc", "fixed", "0 0 0") for i in range(4))
    )


def test_frankas_capsules_are_kept_apart(tmp_path):
    made = Made(tmp_path, *franka_like())
    capsule = {"radius": 0.06, "only": "self", "vertices": [[-0.05, 0, 0], [0.05, 0, 0]]}
    assert made.links["l1_sc"]["shapes"] == [capsule]
    own = [set(pair["links"]) for pair in made.model["ignore"] if pair.get("only") == "self"]
    assert len(own) == 5
    assert {"l0_sc", "l3_sc"} not in own


def test_links_that_an_srdf_leaves_to_their_capsules_are_still_checked(tmp_path):
    pairs = [(f"l0{a}", f"l{i}{b}") for a in ("", "_sc") for b in ("", "_sc") for i in (2, 3)]
    pairs.remove(("l0_sc", "l3_sc"))
    ignored = set(
        map(frozenset, Made(tmp_path, *franka_like(), srdf=srdf(tmp_path, *pairs)).ignored)
    )
    assert {"l0", "l2"} in ignored
    assert not ignored & {frozenset(("l0", "l3")), frozenset(("l0_sc", "l3_sc"))}
