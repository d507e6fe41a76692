"""Imports run one way, and the public names are the ones that were promised."""

import ast
import importlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("egd_asktell", "adapters", "glider_case")
# Each layer of egd_asktell imports only from the layers before it, and from itself.
LAYERS = [
    {"arrays", "checks", "tables"},
    {"selection", "metrics", "problems", "variables", "space", "definition", "ledger", "records"},
    {"strategies"},
    {"run", "proposer", "front", "choosing", "results"},
    {"storage"},
    {"optimizer", "pymoo_problem", "minimize", "__init__"},
    {"study"},
    {"report", "gest"},
    {"cli", "__main__"},
]
PUBLIC = {
    "egd_asktell": "CheckpointError Choice Design History Integer Optimizer Real Result Trial "
    "hypervolume igd minimize problems",
    "egd_asktell.problems": "Problem get names",
    "egd_asktell.study": "Backend Evaluation Formulation Job Progress Results Study StudyError Summary "
    "results_folder run",
    "egd_asktell.report": "choose write_report",
    "egd_asktell.gest": "EGDGenerator",
    "adapters": "Cancelled DakotaSimulator ExtractError Failure FileDropSimulator "
    "FunctionSimulator Outcome SetupError Simulator SubprocessSimulator Template "
    "decode_text extract from_dict parse_number prune read_text recover write_job",
    "glider_case": "BOUNDS IDEAL NADIR Design Evaluation Settings evaluate evaluate_batch",
}


def imports(package):
    """(file's path in parts, imported module, imported name) for each import, those in functions too."""
    for file in sorted((ROOT / package).rglob("*.py")):
        parts = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((parts, alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), ".".join(parts[:-1])
                )
                yield from ((parts, module, alias.name) for alias in node.names)


def layer(name):
    return next((k for k, names in enumerate(LAYERS) if name in names), None)


def test_every_part_has_a_layer():
    parts = {file.relative_to(ROOT).with_suffix("").parts[1] for file in (ROOT / "egd_asktell").rglob("*.py")}
    assert parts == set().union(*LAYERS)


def test_the_optimizer_imports_downwards():
    for parts, module, name in imports("egd_asktell"):
        top, *inner = module.split(".")
        assert top != "glider_case", parts
        assert top != "adapters" or parts[1] in ("study", "cli"), parts
        if top == "egd_asktell":
            target = inner[0] if inner else name if layer(name) is not None else "__init__"
            assert layer(target) <= layer(parts[1]), f"{'/'.join(parts)} imports {target}"


def test_adapters_stand_alone():
    assert not {module.split(".")[0] for _, module, _ in imports("adapters")} & {"egd_asktell", "glider_case"}


def test_the_glider_uses_public_names_only():
    for parts, module, name in imports("glider_case"):
        if module.split(".")[0] in ("egd_asktell", "adapters"):
            assert module in PUBLIC and name in (None, *PUBLIC[module].split()), (parts, module, name)


def test_importing_the_optimizer_loads_no_cli_plotting_or_cluster_library():
    code = "import sys, egd_asktell; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {
        "typer",
        "rich",
        "matplotlib",
        "distributed",
        "dask",
        "pymoo",
        "pandas",
        "pydantic",
        *PACKAGES[1:],
    }
    assert not heavy & set(loaded.split())


@pytest.mark.parametrize("module", PUBLIC)
def test_the_public_names(module):
    """A released name stays for good: add to this table, never take from it."""
    assert sorted(importlib.import_module(module).__all__) == sorted(PUBLIC[module].split())
