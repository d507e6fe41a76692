import numpy as np
import pytest

from egd_asktell import Optimizer
from tests.core.toys import BOUNDS, STRATEGIES, answer, assert_same_history, evaluate, finish, make

every_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


@every_strategy
@pytest.mark.parametrize("budget", [1, 7, 37])
def test_the_budget_is_spent_exactly(strategy, budget):
    optimizer = finish(make(strategy=strategy, max_evals=budget))
    assert optimizer.n_evals == len(optimizer.history()) == budget
    assert optimizer.ask().shape == (0, 4)
    assert "budget" in optimizer.stop_reason


@every_strategy
def test_one_seed_gives_one_run(strategy):
    one, same, other = (finish(make(strategy=strategy, seed=seed, max_evals=30)) for seed in (3, 3, 4))
    assert_same_history(one, same)
    assert not np.array_equal(one.history().X, other.history().X)


@every_strategy
@pytest.mark.parametrize(("n_obj", "n_ineq", "n_eq", "pop_size"), [(1, 0, 0, 8), (3, 2, 1, 1), (6, 0, 2, 4)])
def test_any_number_of_objectives_and_constraints(strategy, n_obj, n_ineq, n_eq, pop_size):
    def function(X):
        F = np.column_stack([(X[:, 0] - k / 5) ** 2 + X[:, 1] for k in range(n_obj)])
        return F, X[:, 2 : 2 + n_ineq] - 0.9, X[:, 2 : 2 + n_eq] - 0.5

    options = {"n_obj": n_obj, "n_ineq": n_ineq, "n_eq": n_eq, "pop_size": pop_size, "eq_tol": 0.4}
    result = finish(make(strategy=strategy, max_evals=40, **options), function).result()
    assert result.feasible
    assert 1 <= len(result) <= pop_size
    for told, again in zip((result.F, result.G, result.H), function(result.X), strict=True):
        np.testing.assert_array_equal(told, again)
    assert (result.G <= 0).all() and (np.abs(result.H) <= 0.4).all()


@pytest.mark.parametrize("n", [None, 1, 3])
def test_the_first_population_is_a_latin_hypercube_however_it_is_asked_for(n):
    X = finish(make(max_evals=10), n=n).history().X
    np.testing.assert_array_equal(np.sort(np.floor(X * 10), axis=0), np.tile(np.arange(10)[:, None], 4))


@pytest.mark.parametrize("strategy", ["paper", "adaptive"])
def test_the_result_is_the_front_of_everything_evaluated(strategy):
    optimizer = finish(make(strategy=strategy, max_evals=2000, pop_size=20))
    history, result, whole = optimizer.history(), optimizer.result(), optimizer.result("all")
    F = history.F[history.feasible]
    unbeaten = [not ((f >= F).all(axis=1) & (f > F).any(axis=1)).any() for f in F]
    assert sorted(whole.ids) == history.ids[history.feasible][unbeaten].tolist()
    assert set(result.ids) < set(whole.ids)
    assert [len(optimizer.result(size)) for size in (1, 5, 30)] == [1, 5, 30]
    assert len(result) >= 18
    assert np.abs(result.F[1:-1].sum(axis=1) - 1).max() < 0.05  # an end is kept whatever it trades off
    assert result.F[0, 0] < 0.23 and result.F[-1, 0] > 0.97


@every_strategy
def test_with_nothing_feasible_the_result_says_what_blocks(strategy):
    optimizer = make(strategy=strategy, n_ineq=2, max_evals=30)
    assert (optimizer.result().feasible, len(optimizer.result())) == (False, 0)
    finish(optimizer, lambda X: (evaluate(X)[0], np.column_stack([-X[:, 0] - 1, X[:, 1] + 1])))
    result = optimizer.result()
    assert not result.feasible
    assert result.blocking == {"g2": 1.0}
    assert result.G[0, 1] == optimizer.history().G[:, 1].min()
    assert "g2" in repr(result)


def test_callers_arrays_are_neither_changed_nor_kept():
    bounds = np.array(BOUNDS, dtype=float)
    touched = make(bounds)
    bounds[:] = 9
    while not touched.done:
        X = touched.ask()
        F, G = evaluate(X)
        before = F.copy()
        touched.tell(F, G)
        np.testing.assert_array_equal(F, before)
        for array in (X, F, G, touched.result().X, touched.history().F, touched.history().ids):
            array[:] = -5
    assert_same_history(touched, finish(make()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": [(0, 1), (5, 2)]}, r"x2.*5\.0, 2\.0.*swapped"),
        ({"variables": [(0, np.inf)]}, "inf"),
        ({"variables": [0, 1]}, "x1: expected"),
        ({"variables": {"a": ("0", "1")}}, "a: low.*'0'"),
        ({"variables": []}, "empty"),
        ({"n_obj": 0}, "n_obj.*0"),
        ({"n_ineq": 1.5}, "n_ineq.*1.5"),
        ({"max_evals": -3}, "max_evals.*-3"),
        ({"pop_size": 0}, "pop_size.*0"),
        ({"seed": "a"}, "seed.*'a'"),
        ({"alpha": 2}, "alpha.*2"),
        ({"strategy": "adaptiv"}, "did you mean 'adaptive'"),
        ({"n_eq": 1, "eq_tol": [1, 2]}, r"eq_tol.*\[1, 2\]"),
        ({"initial": [[0, 0, 0, 2]]}, r"initial\[0\]: x4=2"),
        ({"screen": 3}, "screen.*3"),
        ({"metadata": {"a": object()}}, "metadata"),
    ],
)
def test_bad_arguments_are_quoted_and_make_no_folder(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        make(**options, checkpoint=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_bad_calls_leave_the_optimizer_as_it_was():
    optimizer = make()
    with pytest.raises(ValueError, match="before ask"):
        optimizer.tell([[0, 0]], [[0]])
    F, G = evaluate(optimizer.ask())
    for message, call in {
        r"F has shape \(2, 10\), expected \(10, 2\)": lambda: optimizer.tell(F.T, G),
        r"F has shape \(20,\)": lambda: optimizer.tell(F.ravel(), G),
        "G is missing": lambda: optimizer.tell(F),
        "n_eq=0": lambda: optimizer.tell(F, G, G),
        "rows of numbers": lambda: optimizer.tell(F + 1j, G),
        r"unknown trial ids \[10\]": lambda: optimizer.tell(F[:2], G[:2], ids=[0, 10]),
        r"unknown trial ids \[-1\]": lambda: optimizer.fail([-1], "why"),
        "whole numbers": lambda: optimizer.fail([0.5], "why"),
        "conflicts": lambda: optimizer.tell(F[:2], G[:2], ids=[3, 3]),
        "info": lambda: optimizer.tell(F, G, info=[{}]),
        "n must be at least 0, got -1": lambda: optimizer.ask(-1),
        "size.*0": lambda: optimizer.result(0),
        "below the 10": lambda: setattr(optimizer, "max_evals", 5),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
    optimizer.tell(F, G)
    assert_same_history(finish(optimizer), finish(make()))


def test_a_repeat_is_harmless_a_conflict_an_error_and_a_late_result_welcome():
    optimizer = make()
    trials = optimizer.ask_trials(4)
    answer(optimizer, trials[:1])
    answer(optimizer, trials[:1])
    optimizer.fail([1], "node lost", info={"node": "n7"})
    optimizer.tell([np.inf, 0], [0], ids=2)
    assert (optimizer.n_evals, optimizer.pending) == (3, trials[3:])
    assert optimizer.history().reasons == {1: "node lost", 2: "not finite: f1 = inf"}
    assert optimizer.history().status.tolist() == ["ok", "failed", "failed"]
    with pytest.raises(ValueError, match="trial 0 already has"):
        optimizer.tell([[1, 1], [9, 9]], [0, 0], ids=[3, 0])
    with pytest.raises(ValueError, match="conflicts with a failure"):
        optimizer.fail(0, "too late")
    answer(optimizer, trials[1:2])
    history = optimizer.history()
    assert (optimizer.n_evals, list(history.reasons), history.info) == (3, [2], {})
    assert history.order.tolist() == [0, 2, 1]


def test_a_loop_that_dropped_its_designs_is_told_so_instead_of_spinning():
    optimizer = make(max_evals=10)
    optimizer.ask()
    with pytest.raises(ValueError, match="10 earlier ones wait"):
        finish(optimizer)


@every_strategy
def test_results_in_any_order_with_many_outstanding(strategy):
    optimizer, rng, running = make(strategy=strategy, max_evals=80), np.random.default_rng(0), []
    while not optimizer.done:
        running += optimizer.ask_trials(25 - len(running))
        answer(optimizer, [running.pop(rng.integers(len(running))) for _ in range(min(3, len(running)))])
    assert len(np.unique(optimizer.history().X, axis=0)) == 80


@every_strategy
def test_a_first_population_that_fails_entirely_is_survivable(strategy):
    optimizer = make(strategy=strategy)
    failed = [trial.id for trial in optimizer.ask_trials()]
    optimizer.fail(optimizer.pending, "no licence")
    assert len(optimizer.result()) == 0
    result = finish(optimizer).result("all")
    assert result.feasible and result.ids.min() > max(failed)


@pytest.mark.parametrize("strategy", ["paper", "adaptive"])
def test_the_search_learns_to_avoid_a_region_that_fails(strategy, monkeypatch):
    def crashes_where_it_looks_best(X):
        F, G = evaluate(X)
        return np.where(X[:, 1:2] < 0.6, np.nan, F), G

    def late_failures():
        optimizer = make([(0, 1)] * 8, strategy=strategy, max_evals=1000, pop_size=20)
        return (finish(optimizer, crashes_where_it_looks_best).history().status[500:] == "failed").sum()

    learning = late_failures()
    monkeypatch.setattr("egd_asktell.strategies.failures.LEAST_ACCEPTANCE", 1)
    assert learning < 0.5 * late_failures()


def test_added_results_cost_no_budget_and_become_parents():
    X = np.column_stack([np.linspace(0.2, 1, 10), np.full((10, 11), 0.3)])
    optimizer = make([(0, 1)] * 12, max_evals=10)
    ids = optimizer.add(X, *evaluate(X))
    assert optimizer.add(X[::-1], *evaluate(X[::-1])).tolist() == ids.tolist()[::-1]
    with pytest.raises(ValueError, match="conflicts"):
        optimizer.add(X[0], [5, 5], [0])
    assert (optimizer.n_evals, optimizer.result().ids.tolist()) == (0, ids.tolist())
    assert np.median(np.abs(optimizer.ask()[:, 1:] - 0.3)) < 0.01


def test_equalities_are_met_within_their_own_tolerances():
    optimizer = Optimizer([(0, 1)], 1, n_eq=2, eq_tol=[0.1, 1], max_evals=1)
    optimizer.add([0.1, 0.2, 0.3], [0, 1, 2], H=[[-0.2, 0], [-0.1, 0.9], [0, 1.1]])
    assert optimizer.history().feasible.tolist() == [False, True, False]
