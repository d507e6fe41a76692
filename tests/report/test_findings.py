"""What the report says about progress, constraints and failures."""

import numpy as np
import pytest

from egd_asktell import Optimizer, hypervolume
from egd_asktell.report.constraints import findings
from egd_asktell.report.convergence import curve
from egd_asktell.report.evaluations import Evaluations
from egd_asktell.report.failures import causes
from egd_asktell.study import Formulation, Results
from tests.report.runs import holding, sphere


def evaluations(opt, **names):
    return Evaluations(Results(opt), **names)


@pytest.mark.parametrize(("n_obj", "tolerance"), [(2, 1e-9), (3, 1e-9), (5, 0.03)])
def test_the_curve_is_the_hypervolume_of_the_feasible_results_so_far(n_obj, tolerance):
    opt = sphere(n_obj, 200)
    history, front = opt.history(), opt.result("all").F
    worst = np.maximum(front.max(axis=0), np.median(history.F[history.feasible], axis=0))
    ref = worst + 0.1 * (worst - front.min(axis=0))
    found = curve(evaluations(opt))
    exact = np.array([hypervolume(history.F[:n][history.feasible[:n]], ref) for n in found.counts])
    assert found.counts[-1] == 200
    assert found.values / 100 == pytest.approx(exact / exact[-1], abs=tolerance)
    assert (np.diff(found.values) >= -1e-9).all()


def test_the_curve_follows_arrival_and_keeps_the_users_sign():
    opt = Optimizer([(0, 1)], 1, max_evals=4)
    opt.ask(4)
    opt.fail([1])
    for id, lift in [(3, 2.0), (0, 5.0), (2, 4.0)]:
        opt.tell([-lift], ids=[id])
    found = curve(evaluations(opt, objectives={"lift": "maximize"}))
    np.testing.assert_array_equal(found.values, [np.nan, 2, 5, 5])
    assert found.title == "best lift"
    assert found.verdict.startswith("Too few")


@pytest.mark.parametrize(
    ("late_gain", "verdict"), [(0.2, "Still improving"), (0.002, "Levelling"), (0, "Flat")]
)
@pytest.mark.parametrize("units", [(1, 1), (1e9, 1e-6)])
def test_whether_more_budget_would_pay(late_gain, verdict, units):
    t = np.linspace(0, 1, 30)
    line = np.column_stack([t, 1 - t])
    F = np.vstack([line + 0.5, line, line + 0.1, line - late_gain]) * units
    assert curve(evaluations(holding(F))).verdict.startswith(verdict)


@pytest.mark.parametrize(("order", "verdict"), [(-1, "Getting closer"), (1, "Stalled")])
def test_progress_with_nothing_feasible(order, verdict):
    assert curve(evaluations(holding(np.zeros((40, 2)), np.arange(1, 41)[::order]))).verdict.startswith(
        verdict
    )


def test_blocking_and_activity():
    formulation = Formulation(
        {"x": (0, 1)},
        {"a": "minimize", "b": "minimize"},
        ["stress <= 2e8", "length <= 1001", "gap == 0 +- 1", "sag <= 0.01"],
    )
    rows = [  # a, b, stress, length, gap, sag
        (0, 1, 1.99e8, 1000.2, 0, 0.002),
        (1, 0, 1.2e8, 1000.4, 0, 0.003),
        (2, 2, 3e8, 1000.0, 0, 0.001),
        (0.5, 0.5, 3e8, 1002.0, 0, 0.001),
        (0.4, 0.4, 1e8, 1000.0, 0, 0.02),
    ]
    opt = formulation.optimizer(max_evals=9)
    for k, row in enumerate(rows):
        opt.add(
            [k / 9],
            *formulation.responses({"x": k / 9}, dict(zip(formulation.required_outputs, row, strict=True))),
        )
    found = findings(evaluations(opt))
    counts = [(f.violated, f.alone, f.would_join, f.at_limit) for f in found]
    assert counts[0] == (2, 1, 0, 1)
    assert counts[1] == (1, 0, 0, 0)  # 0.6 is little against 1001, but much against how the length varies
    assert counts[3] == (1, 1, 1, 0)
    assert [f.least for f in found] == pytest.approx([1e6, 0.6, 1, 0.007])
    assert [f.equality for f in found] == [False, False, True, False]


def failing(reasons):
    opt = Optimizer([(0, 1)], 1, max_evals=len(reasons), strategy="paper")
    for trial, reason in zip(opt.ask_trials(len(reasons)), reasons, strict=True):
        opt.fail([trial.id], reason)
    return [(cause.message, cause.rows) for cause in causes(Results(opt).evaluations)]


def test_numbers_do_not_split_a_cause_but_exit_codes_do():
    assert failing(
        [
            "ccx ended with exit code 201",
            "runs/000001/attempt-1/beam.dat:17: pivot -1.5e-08 in C3D20",
            "runs/000002/attempt-2/beam.dat:4: pivot 0.25 in C3D20\nmore of the log",
            "ccx ended with exit code 139",
            "Traceback (most recent call last):\n  File 'f.py'\nKeyError: 'x1'",
            "Traceback (most recent call last):\n  File 'f.py'\nKeyError: 'x2'",
        ]
    ) == [
        ("runs/#/attempt-#/beam.dat:#: pivot # in C3D20", [1, 2]),
        ("ccx ended with exit code 201", [0]),
        ("ccx ended with exit code 139", [3]),
        ("KeyError: 'x1'", [4]),
        ("KeyError: 'x2'", [5]),
    ]


def test_rare_causes_share_a_line():
    found = failing([f"fault {letter}" for letter in "aabcdefghijklmnopqrstuvwxyz"])
    assert (len(found), found[0], found[-1]) == (
        20,
        ("fault a", [0, 1]),
        ("7 other causes", [*range(20, 27)]),
    )
