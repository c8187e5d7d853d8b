"""Trees, joints and shapes of generated robots, against Pinocchio and MuJoCo."""

import itertools

import coal
import numpy as np
import pinocchio as pin
import pytest
import trimesh

import oracles
import written
from generated import BOX, Made, arm, collision, joint, limits, link, urdf

HERE = pin.SE3.Identity()


def words(generator, size, count=3):
    return " ".join(map(str, generator.uniform(*size, count)))


def random_primitive(generator):
    radius, length = generator.uniform(0.003, 0.08, 2)
    geometry = generator.choice(
        [
            f'<box size="{words(generator, (0.001, 0.2))}"/>',
            f'<sphere radius="{radius}"/>',
            f'<cylinder radius="{radius}" length="{length}"/>',
        ]
    )
    return collision(geometry, words(generator, (-0.1, 0.1)), words(generator, (-3, 3)))


@pytest.mark.parametrize("seed", range(4))
def test_a_random_urdf(tmp_path, seed):
    generator, parts = np.random.default_rng(seed), [link("l0")]
    for i, kind in enumerate(["revolute", "prismatic", "fixed", "continuous", "revolute"], 1):
        place = {key: words(generator, (-1, 1)) for key in ("xyz", "rpy", "axis")}
        parts.append(joint(f"j{i}", f"l{generator.integers(i)}", f"l{i}", kind, **place))
        parts.append(link(f"l{i}", random_primitive(generator), random_primitive(generator)))
    names = "j5", "j1", "j4", "j2"
    made = Made(tmp_path, urdf(*reversed(parts)), limits(*names))
    positions = dict(zip(names, generator.uniform(-1, 1, 4), strict=True))
    oracles.assert_same(made.model, oracles.Urdf(made.file), positions, made.links)


MJCF = """<mujoco><default><default class="light"><geom density="300"/></default></default>
<worldbody><geom type="plane" size="1 1 1"/>
  <body name="upper" pos="0.1 0 0.5" euler="10 20 30" childclass="light">
    <joint name="a" pos="0.02 0.03 0" axis="1 2 0" ref="20" range="-90 90" armature="0.1"
           damping="0.2" frictionloss="0.3" actuatorfrcrange="-70 80"/>
    <joint name="b" type="slide" axis="0 1 1" ref="0.1" range="-1 1"/>
    <geom type="capsule" fromto="0 0 0 0.1 0.1 0.2" size="0.03"/>
    <body name="lower" pos="0.1 0.1 0.2"><frame euler="0 40 0" pos="0 0 0.1">
      <geom type="cylinder" size="0.03 0.05"/>
      <geom type="box" size="0.01 0.02 0.1" pos="0.1 0 0"/></frame>
      <joint name="c" pos="0 0 0.05" axis="1 0 0" ref="-10"/>
      <site name="tip" pos="0 0.1 0.2" euler="0 0 45"/>
      <body name="end" pos="0 0 0.4"><joint name="d" ref="5"/><geom size="0.02"/>
        <geom type="ellipsoid" size="0.02 0.03 0.04" pos="0.1 0 0"/></body></body></body>
  <body name="ball" pos="1 0 1"><freejoint/><geom size="0.02"/></body></worldbody>
<equality><joint joint1="d" joint2="c" polycoef="0.1 -2 0 0 0"/></equality>
<contact><exclude body1="upper" body2="end"/></contact>
<actuator><motor joint="c" gear="10" ctrlrange="-2 3"/>
  <position joint="b" ctrlrange="-1 1"/></actuator>
</mujoco>"""


def test_an_mjcf_with_anchors_references_and_an_equality(tmp_path):
    made = Made(tmp_path, MJCF, limits("a", "b", "c"), tools=["tip", "end"])
    positions = {"a": 0.7, "b": -0.2, "c": 0.4}
    positions["d"] = np.radians(5) + 0.1 - 2 * (0.4 - np.radians(-10))
    oracle = oracles.Mjcf(made.file)
    oracles.assert_same(made.model, oracle, positions, ["upper", "lower", "end"])
    tip = written.frames(made.model, positions)["tip"].translation
    assert tip == pytest.approx(oracle.frame("lower").act(np.array([0, 0.1, 0.2])))
    joints = [keys["joint"] for keys in made.links.values() if "joint" in keys]
    assert [each.get("effort") for each in joints] == [70, None, 20, None]
    assert [joints[0][key] for key in ("armature", "damping", "friction")] == [0.1, 0.2, 0.3]
    assert made.ignored == {
        ("upper", "end"): "MJCF, excluded",
        ("upper", "lower"): "neighbours",
        ("lower", "end"): "neighbours",
    }
    assert made.model["tools"] == ["tip", "end"]
    for text in "the plane of world is left out", "link ball is left out", "no effort limit: b":
        assert text in made.warnings


def hand(kind="revolute"):
    """On the arm: b; c = 0.1 - 1.5 b below it; d = 2 c beside it; and e, on its own, below c."""
    tip = collision(BOX, "0.02 0 0.05")
    return arm(
        collision(),
        more=[
            *(link(name, tip) for name in ("lb", "lc", "ld", "le")),
            joint("b", "arm", "lb", kind, rpy="0.2 0 0", ends=(0.1, 0.6)),
            joint(
                "c",
                "lb",
                "lc",
                xyz="0 0 0.1",
                more='<mimic joint="b" multiplier="-1.5" offset="0.1"/>',
            ),
            joint("d", "arm", "ld", more='<mimic joint="c" multiplier="2"/>'),
            joint("e", "lc", "le", xyz="0 0 0.1", axis="1 0 0", ends=(-0.3, 0.5)),
        ],
    )


def hand_pose(b, e):
    return {"a": 0.3, "b": b, "c": 0.1 - 1.5 * b, "d": 0.2 - 3 * b, "e": e}


@pytest.mark.parametrize(
    ("planned", "fixed"), [("abe", {}), ("ade", {}), ("a", {"c": -0.5, "e": 0.2})]
)
def test_mimic_joints_follow_whichever_is_given(tmp_path, planned, fixed):
    made = Made(tmp_path, hand(), limits(*planned), fixed=fixed)
    assert {keys["joint"]["name"] for keys in made.links.values() if "joint" in keys} == set(
        planned
    )
    oracles.assert_same(made.model, oracles.Urdf(made.file), hand_pose(0.4, 0.2), made.links)


@pytest.mark.parametrize("kind", ["revolute", "prismatic"])
def test_unplanned_joints_are_enclosed_over_their_range(tmp_path, kind):
    made = Made(tmp_path, hand(kind))
    assert "whole range is enclosed: b, e" in made.warnings
    oracle, placed, swept = oracles.Urdf(made.file), written.frames(made.model, {"a": 0.3}), []
    for b, e in itertools.product(np.linspace(0.1, 0.6, 12), np.linspace(-0.3, 0.5, 6)):
        oracle.move(hand_pose(b, e))
        swept += oracle.elements(["lb", "lc", "ld", "le"])
    hulls = [
        (name, written.Convex(np.vstack([each.points for own, each in swept if own == name]), HERE))
        for name in ("lb", "lc", "ld", "le")
    ]
    written.assert_contained(made.model, placed, hulls)
    written.assert_tight(made.model, placed, hulls, 0.025)


def test_a_ball_joint_is_enclosed_by_a_sphere(tmp_path):
    made = Made(
        tmp_path,
        """<mujoco><worldbody><body name="arm"><joint name="a"/><geom size="0.1"/>
        <body name="end" pos="0 0 0.5"><joint type="ball" pos="0 0 -0.1"/>
        <geom size="0.02" pos="0 0 0.2"/>
        </body></body></worldbody></mujoco>""",
    )
    assert made.links["end"]["shapes"] == [{"radius": 0.32, "vertices": [[0, 0, -0.1]]}]


def mesh_model(tmp_path, mesh, name="part.stl", scale="1 1 1"):
    mesh.export(tmp_path / name)
    return Made(tmp_path, arm(collision(f'<mesh filename="{name}" scale="{scale}"/>')))


def assert_fits(made, points):
    elements, placed = [("arm", written.Convex(points, HERE))], {"arm": HERE}
    written.assert_contained(made.model, placed, elements)
    written.assert_tight(made.model, placed, elements)


@pytest.mark.parametrize("name", ["part.stl", "part.STL", "part.obj", "part.dae"])
def test_mesh_formats_and_a_scale_that_mirrors(tmp_path, name):
    mesh = trimesh.convex.convex_hull(np.random.default_rng(0).normal(20, 30, (60, 3)))
    made = mesh_model(tmp_path, mesh, name, "0.001 -0.002 0.001")
    assert_fits(made, mesh.vertices * [0.001, -0.002, 0.001])


def test_a_dae_has_its_unit_and_its_nodes_but_not_its_up_axis(tmp_path):
    (tmp_path / "part.dae").write_text("""
    <COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
    <asset><unit name="inch" meter="0.0254"/><up_axis>Y_UP</up_axis></asset>
    <library_geometries><geometry id="g"><mesh>
      <source id="p"><float_array id="f" count="12">0 0 0 1 0 0 0 2 0 0 0 3</float_array>
      <technique_common><accessor source="#f" count="4" stride="3"><param name="X" type="float"/>
      <param name="Y" type="float"/><param name="Z" type="float"/>
      </accessor></technique_common></source>
      <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
      <triangles count="2" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
      <p>0 1 2 1 2 3</p></triangles>
    </mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id="s"><node><translate>4 0 0</translate>
      <instance_geometry url="#g"><bind_material><technique_common>
      <instance_material symbol="m" target="#missing"/></technique_common>
      </bind_material></instance_geometry>
    </node></visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene>
    </COLLADA>""")
    made = Made(tmp_path, arm(collision('<mesh filename="part.dae"/>')))
    assert_fits(made, 0.0254 * np.array([[4, 0, 0], [5, 0, 0], [4, 2, 0], [4, 0, 3]]))


@pytest.mark.parametrize(
    ("mesh", "most"),
    [
        (trimesh.creation.icosphere(3, 0.1), 1),
        (trimesh.creation.capsule(0.2, 0.04, (32, 32)), 2),
        (trimesh.creation.box((0.2, 0.1, 0.003)), 4),
        (trimesh.creation.cylinder(0.04, 0.2, 64), 24),
        (
            trimesh.Trimesh(
                [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0], [0.1, 0.1, 0]], [[0, 1, 2], [1, 2, 3]]
            ),
            4,
        ),
    ],
    ids=["sphere", "capsule", "plate", "cylinder", "flat"],
)
def test_the_radius_saves_vertices(tmp_path, mesh, most):
    made = mesh_model(tmp_path, mesh)
    assert_fits(made, mesh.vertices)
    assert len(made.links["arm"]["shapes"][0]["vertices"]) <= most


def test_an_element_that_needs_too_many_vertices_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr("faocd.model._fit.MAX_VERTICES", 16)
    made = Made(tmp_path, arm(collision('<cylinder radius="0.08" length="0.02"/>')))
    parts = written.shapes(made.model, {"arm": HERE}, "arm")
    assert len(parts) > 1
    assert max(len(part.points) for part in parts) <= 16
    whole = written.element(coal.Cylinder(0.08, 0.02), HERE)
    written.assert_tight(made.model, {"arm": HERE}, [("arm", whole)])
    for point in whole.points[::23] * np.random.default_rng(0).uniform(0, 2, (87, 1)).clip(0, 1):
        assert min(written.Convex([point], HERE).excess(part) for part in parts) < 1e-9


def test_an_element_inside_another_needs_no_shape(tmp_path):
    inside, outside = (collision('<sphere radius="0.015"/>', f"0 0 {z}") for z in (0.004, 0.009))
    made = Made(tmp_path, arm(inside, collision(), outside))
    assert [len(shape["vertices"]) for shape in made.links["arm"]["shapes"]] == [8, 1]
    assert made.links["arm"]["shapes"][1]["vertices"] == [[0, 0, 0.009]]
