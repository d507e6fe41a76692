"""The 40 problems against values worked out by hand, against pymoo, and against PlatEMO's data."""

import numpy as np
import pymoo.problems
import pytest
from scipy.spatial import KDTree

from egd_asktell import igd, problems

each_problem = pytest.mark.parametrize(
    "problem", list(map(problems.get, problems.names())), ids=lambda p: p.name
)


def random_designs(problem, n):
    return np.random.default_rng(1).random((n, len(problem.bounds)))


def test_names_and_standard_settings():
    assert len(set(problems.names())) == 40
    settings = {
        p.name: (len(p.bounds), p.n_obj, p.n_ineq, p.n_eq, p.pop_size, p.max_evals)
        for p in map(problems.get, ["MW11", "MW14", "LIR-CMOP9", "DC3-DTLZ1", "DTLZ8"])
    }
    assert settings == {
        "MW11": (15, 2, 4, 0, 100, 100_000),
        "MW14": (15, 3, 1, 0, 105, 100_000),
        "LIR-CMOP9": (10, 2, 2, 0, 100, 300_000),
        "DC3-DTLZ1": (7, 3, 3, 0, 105, 100_000),
        "DTLZ8": (30, 3, 3, 0, 105, 100_000),
    }


def test_spelling_is_forgiven_and_an_unknown_name_gets_a_suggestion():
    assert problems.get("lircmop_9").name == "LIR-CMOP9"
    with pytest.raises(ValueError, match=r"'LIR-CMPO9'.*did you mean LIR-CMOP9"):
        problems.get("LIR-CMPO9")
    with pytest.raises(ValueError, match="the problems are MW1, MW2"):
        problems.get("beam")


@pytest.mark.parametrize("shape", [(), (14,), (3, 16), (2, 2, 15)])
def test_a_wrong_shape_is_quoted(shape):
    with pytest.raises(ValueError, match="MW1 takes designs of 15 variables") as error:
        problems.get("MW1").evaluate(np.zeros(shape))
    assert str(shape) in str(error.value)


@each_problem
def test_one_design_or_none_or_many(problem):
    X = random_designs(problem, 5)
    X.flags.writeable = False
    F, G = problem.evaluate(X)
    assert (F.shape, G.shape) == ((5, problem.n_obj), (5, problem.n_ineq))
    f, g = problem.evaluate(X[3].tolist())
    np.testing.assert_allclose(np.concatenate([f, g]), np.concatenate([F[3], G[3]]), rtol=1e-9)
    assert problem.evaluate(X[:0])[1].shape == (0, problem.n_ineq)


@each_problem
@pytest.mark.filterwarnings("error")
def test_corners_give_finite_values(problem):
    X = random_designs(problem, 50).round()
    X[0], X[1] = 0, 1
    assert np.isfinite(np.hstack(problem.evaluate(X))).all()


@pytest.mark.parametrize(
    ("name", "x", "F", "G"),
    [
        ("LIR-CMOP2", [0.25] * 10, [0.25, 0.5], [0.255, 0.255]),
        ("LIR-CMOP13", [0, 0] + [0.5] * 8, [1.7057, 0, 0], [-6.642320, -0.231606]),
        ("C1-DTLZ1", [0.5] * 7, [0.125, 0.125, 0.25], [-1 / 12]),
        ("DC2-DTLZ3", [0, 0, 0.6] + [0.5] * 9, [1.1, 0, 0], [-0.087785, -0.404837]),
        ("DTLZ8", [0.1] * 10 + [0.2] * 10 + [0.3] * 10, [0.1, 0.2, 0.3], [0.3, -0.1, 0.1]),
        ("DTLZ9", [1] + [0] * 9 + [0.5**10] + [0] * 9, [1, 0.5], [-0.25]),
    ],
)
def test_values_worked_out_by_hand(name, x, F, G):
    np.testing.assert_allclose(np.concatenate(problems.get(name).evaluate(x)), F + G, atol=1e-5)


@pytest.mark.parametrize("number", [1, 2, 3, 5, 7, 8, 9, 10])  # pymoo has variants of the others
def test_mw_agrees_with_pymoo(number):
    problem = problems.get(f"MW{number}")
    X = random_designs(problem, 20)
    theirs = pymoo.problems.get_problem(f"mw{number}").evaluate(X, return_values_of=["F", "G"])
    np.testing.assert_allclose(np.hstack(problem.evaluate(X)), np.hstack(theirs), rtol=1e-7, atol=1e-9)


@each_problem
def test_no_random_design_beats_the_front(problem):
    front = problem.front()
    assert front.shape[1] == problem.n_obj
    F, G = problem.evaluate(random_designs(problem, 300))
    assert not any((f + 0.005 < front).all(axis=1).any() for f in F[(G <= 0).all(axis=1)])


@pytest.mark.parametrize("name", ["C1-DTLZ1", "C2-DTLZ2", "DC1-DTLZ1", "DC1-DTLZ3", "DC3-DTLZ1", "DC3-DTLZ3"])
def test_front_is_where_the_feasible_optimal_designs_are(name):
    problem = problems.get(name)
    X = random_designs(problem, 20_000)
    X[:, 2:] = 0.5
    F, G = problem.evaluate(X)
    F = F[(G <= 0).all(axis=1)]
    assert max(igd(F, problem.front()), igd(problem.front(), F)) < 0.007


def test_callers_cannot_change_a_problem():
    problem = problems.get("MW2")
    problem.front()[:] = 7
    problem.bounds.clear()
    assert problem.front().max() == 1
    assert problem.bounds == [(0, 1)] * 15


@each_problem
def test_values_agree_with_platemo(problem, shared):
    data = np.load(shared / "reference" / "suite" / f"{problem.name}.npz")
    F, G = problem.evaluate(data["X"])
    np.testing.assert_allclose(F, data["F"], rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(G, data["G"], rtol=1e-9, atol=1e-10)


@each_problem
def test_front_agrees_with_platemo_in_place_and_density(problem, shared):
    theirs = np.load(shared / "reference" / "suite" / f"{problem.name}.npz")["front"]
    ours = problem.front()
    assert len(ours) == pytest.approx(len(theirs), rel=0.005)
    assert max(KDTree(ours).query(theirs)[0].max(), KDTree(theirs).query(ours)[0].max()) < 0.012
    half = theirs[theirs[:, 0] <= np.median(theirs[:, 0])][::10]
    assert igd(half, ours) == pytest.approx(igd(half, theirs), rel=0.015)
