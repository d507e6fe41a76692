"""write_report and choose on studies, from Python and from the command line."""

import json
import subprocess
import sys

import pytest

from egd_asktell import Optimizer
from egd_asktell.cli import main
from egd_asktell.report import choose, write_report
from egd_asktell.study import Formulation, Results, Study, StudyError
from tests.report.runs import holding


@pytest.fixture
def egd(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return call


def feasible(tube):
    return [design for design in Results.open(tube).evaluations if design.feasible]


def test_a_study_file_from_run_to_report_and_choice(egd, tmp_path):
    (tmp_path / "bar.py").write_text("def solve(t):\n    return {'mass': 2 * t, 'stiffness': t ** 0.5}\n")
    study = tmp_path / "bar.yaml"
    study.write_text(
        "variables: {t: [1, 9]}\nobjectives: {mass: minimize, stiffness: maximize}\n"
        "simulator: {function: 'bar:solve'}\noptimizer: {max_evals: 6, seed: 1, strategy: paper}\n"
    )
    code, _, error = egd("report", study)
    assert (code, "no results" in error) == (2, True)
    assert egd("run", study)[0] == 0
    page = tmp_path / "bar.egd" / "report.html"
    assert egd("report", study)[:2] == (0, f"{page}\n")
    assert "maximize <b>stiffness</b>" in page.read_text(encoding="utf-8")
    assert write_report(Study.load(study)) == page
    chosen = json.loads(egd("choose", study, "--best", "stiffness", "--json")[1])
    assert chosen["values"]["t"] == Results.open(study).history.X.max()


def test_a_report_beside_a_live_writer(egd, tmp_path):
    with Optimizer([(0, 1)], 1, max_evals=50, checkpoint=tmp_path / "run") as opt:
        opt.tell(opt.ask(5)[:3], ids=[0, 1, 2])
        page = tmp_path / "new" / "now.html"
        assert egd("report", tmp_path / "run", "--file", page)[0] == 0
        assert "Not finished: 2 pending" in page.read_text(encoding="utf-8")
        opt.tell([0.0, 0.0], ids=[3, 4])


def test_a_report_never_replaces_another_kind_of_file(egd, tube):
    code, _, error = egd("report", tube, "--file", tube / "journal.jsonl")
    assert (code, "must end in .html" in error) == (2, True)


def test_the_report_needs_no_extra(tmp_path):
    script = (
        "import sys; sys.modules.update(plotly=None, matplotlib=None, pandas=None)\n"
        "from egd_asktell import Optimizer; from egd_asktell.report import write_report\n"
        "opt = Optimizer([(0, 1)], 1, n_eq=1, eq_tol=0, max_evals=5); opt.add([0.5], [1.0], H=[0])\n"
        "write_report(opt)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "report.html").is_file()


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"objectives": ["a"]}, "2 different names"),
        ({"objectives": ["a", "a"]}, "2 different names"),
        ({"objectives": {"a": "minimize", "b": "most"}}, "no direction"),
        ({"constraints": ["c"]}, "0 different names"),
    ],
)
def test_bad_names(tmp_path, names, message):
    with pytest.raises(ValueError, match=message):
        write_report(holding([[0, 1]]), tmp_path, **names)


def test_bad_sources(tube):
    with pytest.raises(ValueError, match="a study has its own names"):
        write_report(tube, objectives=["a", "b"])
    with pytest.raises(ValueError, match="checkpoint=folder"):
        write_report(holding([[0, 1]]).result())


def test_the_study_and_its_result_agree(tube):
    result = Optimizer.load(tube).result("all")
    assert choose(tube).id == result.knee().id
    assert choose(tube, weights={"frequency": 1, "mass": 3}).id == result.weighted([3, 1]).id
    assert choose(tube, best="mass", limits="frequency >= 60").id == result.best(0, {1: -60}).id


@pytest.mark.parametrize(
    ("limits", "meets"),
    [
        (["mass <= 3"], lambda v: v["mass"] <= 3),
        (["alloy == ti64", "ribs >= 3"], lambda v: v["alloy"] == "ti64" and v["ribs"] >= 3),
        (["alloy='steel'"], lambda v: v["alloy"] == "steel"),
        (["40 <= height <= 2 * width"], lambda v: 40 <= v["height"] <= 2 * v["width"]),
        (["stress == 90 +- 10"], lambda v: 80 <= v["stress"] <= 100),
    ],
)
def test_limits_on_any_quantity_reach_behind_the_front(tube, limits, meets):
    best = max(
        (design for design in feasible(tube) if meets(design.values)), key=lambda d: d.values["frequency"]
    )
    assert choose(tube, best="frequency", limits=limits).id == best.id


def test_the_command_prints_the_design(egd, tube):
    design = choose(tube, weights={"mass": 1, "frequency": 2}, limits=["mass <= 5"])
    code, text, _ = egd("choose", tube, "--weights", "mass=1, frequency=2", "--limit", "mass <= 5")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert (code, lines[0]) == (0, f"Design {design.id}: the best under the weights with mass <= 5")
    assert f"frequency {design.values['frequency']:.6g} (maximize)" in lines
    assert f"wall {design.values['wall']!r}" in lines
    assert lines[-1] == f"Run folder: {design.folder}"
    as_json = egd("choose", tube, "-w", "mass=1", "-w", "frequency=2", "--limit", "mass<=5", "--json")[1]
    assert json.loads(as_json) == {"id": design.id, "values": design.values, "folder": str(design.folder)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--best", "Mass"], "did you mean 'mass'"),
        (["--best", "mass", "-w", "mass=1"], "not by both"),
        (["-w", "mass"], "'mass' is no weight"),
        (["-w", "mass=0,5"], "'5' is no weight"),
        (["-w", "mass=1,mass=2"], "two weights"),
        (["-w", "mass=-1"], "at least 0"),
        (["--limit", "mas <= 1"], "did you mean 'mass'"),
        (["--limit", "mass"], "compares nothing"),
        (["--limit", "alloy <= 1"], "alloy is a label"),
        (["--limit", "alloy == ti6"], "did you mean 'ti64'"),
        (["--limit", "mass == 1 +- width"], "tolerance"),
        (["--limit", "mass <= 0.01"], "no feasible design meets 'mass <= 0.01'; mass runs from"),
    ],
)
def test_bad_requests(egd, tube, arguments, message):
    code, text, error = egd("choose", tube, *arguments)
    assert (code, text) == (2, "")
    assert message in " ".join(error.split())


def test_nothing_to_choose_from():
    opt = Formulation({"x": (0, 1)}, {"mass": "minimize"}, ["sag <= 1", "stress <= 2"]).optimizer(max_evals=5)
    with pytest.raises(StudyError, match="no evaluation has succeeded"):
        choose(opt)
    opt.add([[0], [1]], [1, 2], [[-1, 1], [1, 1]])
    with pytest.raises(StudyError, match="violated: 'stress <= 2' in 100%, 'sag <= 1' in 50%"):
        choose(opt)
