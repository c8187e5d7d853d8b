import numpy as np
import pytest
from numpy.testing import assert_allclose

import faocd
from faocd import sets

SQUARE = [-1, -1], [1, 1]
NORMALS, BOUNDS = np.array([[-1, 0], [0, -1], [3, 4]]), np.array([0, 0, 12])


def triangle_as_mixture(interior):
    """The same triangle, as the mixtures of its corners."""
    return sets.Implicit(
        -np.eye(3),
        np.zeros(3),
        np.array([[-1, -1], [3, -1], [-1, 2]]).T,
        offset=[1, 1],
        equality_normals=np.ones((1, 3)),
        equality_values=[1],
        interior=interior,
    )


@pytest.mark.parametrize("direction", ["linear", "identity", "area", "principal"])
@pytest.mark.parametrize("interior", [None, "midpoint", "chebyshev", "vertex_ball", "lifted_ball"])
def test_boundary_goes_to_boundary_and_back(direction, interior):
    target = triangle_as_mixture(interior) if interior else sets.Polytope(NORMALS, BOUNDS)
    mapping = sets.Map(sets.Box(*SQUARE), target, direction)
    points = np.random.default_rng(0).uniform(-1, 1, (4, 5, 2))
    edge = points / np.abs(points).max(axis=-1, keepdims=True)
    assert_allclose((mapping.forward(edge) @ NORMALS.T - BOUNDS).max(axis=-1), 0, atol=1e-9)
    assert_allclose(mapping.inverse(mapping.forward(points)), points, atol=1e-9)
    assert_allclose(mapping.forward([0, 0]), target.centre, atol=1e-12)


def test_known_values():
    box = sets.Box([0, 0], [2, 6])
    assert_allclose(np.abs(box.axes), [[0, 1], [3, 0]], atol=1e-12)
    assert_allclose(sets.Map(sets.Box(*SQUARE), box).forward([0.5, -0.5]), [1.5, 1.5])
    assert_allclose(sets.Map(sets.Box(*SQUARE), box, "identity").forward([1, 1]), [2, 4])
    assert_allclose(sets.Map(box, sets.Ball([5, 5], 2)).forward([2, 3]), [7, 5])
    assert_allclose(triangle_as_mixture("midpoint").centre, [1, 1.5])
    assert_allclose(triangle_as_mixture("chebyshev").centre, [4 / 3, 1], atol=0.01)


@pytest.mark.parametrize(
    ("create", "words"),
    [
        (lambda: sets.Polytope(NORMALS[:2], BOUNDS[:2]), "unbounded"),
        (lambda: sets.Polytope(NORMALS, BOUNDS[:2]), "bounds must have shape"),
        (lambda: sets.Box([0, 0], [1, 0]), "flat"),
        (
            lambda: sets.Implicit(NORMALS, BOUNDS, np.eye(2), equality_values=[1]),
            "equality_normals",
        ),
        (lambda: sets.Map(sets.Box(*SQUARE), SQUARE), "target must be a set"),
        (lambda: sets.Map(sets.Box(*SQUARE), sets.Box(*SQUARE), "polar"), "linear, identity"),
        (lambda: sets.Map(sets.Box(*SQUARE), sets.Box(*SQUARE)).forward([2, 0]), "outside"),
    ],
)
def test_refusals(create, words):
    with pytest.raises(faocd.Error, match=words):
        create()


def test_mpc_keeps_its_model_and_inverts():
    a, b = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
    stage, terminal = sets.Box([-5, -2, -1], [5, 2, 1]), sets.Box([-4, -1], [4, 1])
    mpc = sets.Mpc(a, b, np.eye(2), 5, stage, terminal, input_weight=[[2]])
    state, action = np.array([1, 0.3]), [0.8, -0.4]
    plan = mpc.step(state, action)
    assert np.abs(plan.inputs).max() <= 1 + 1e-9
    assert_allclose(plan.states, np.vstack([state, plan.states[:-1]]) @ a.T + plan.inputs @ b.T)
    assert_allclose(plan.states[-1], plan.parameter)
    assert_allclose(mpc.inverse(state, plan.parameter), action, atol=1e-8)
    assert_allclose(mpc.solve(state, plan.parameter).inputs, plan.inputs, atol=1e-8)
    with pytest.raises(faocd.InfeasibleError):
        mpc.solve(state, [-3, 0])
