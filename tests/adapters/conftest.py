import sys
import textwrap

import pytest

from adapters import SubprocessSimulator


@pytest.fixture
def closing():
    """Closes the simulators that a test makes."""
    made = []

    def keep(simulator):
        made.append(simulator)
        return simulator

    yield keep
    for simulator in made:
        simulator.close()


@pytest.fixture
def solver(tmp_path, closing):
    """A simulator for a Python script, which has its inputs in `p` and reports through `answer`."""

    def make(code, **keywords):
        start = """
            import json, os, subprocess, sys, time
            p = json.load(open("params.json"))
            def answer(**outputs):
                with open("results.json", "w") as file:
                    json.dump(outputs, file)
        """
        (tmp_path / "solver.py").write_text(textwrap.dedent(start) + "\n" + textwrap.dedent(code))
        return closing(SubprocessSimulator([sys.executable, "-S", "solver.py"], base=tmp_path, **keywords))

    return make
