"""The Python in the pages on the report and the ecosystem runs. The libEnsemble script has its own test."""

import re
from pathlib import Path

import pytest


@pytest.mark.parametrize("page", ["report.md", "ecosystem.md"])
def test_the_examples_find_a_front(page, tmp_path, monkeypatch):
    pytest.importorskip("pymoo")
    monkeypatch.chdir(tmp_path)
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        if "libensemble" not in block:
            exec(block, names)
    assert names["front" if page == "report.md" else "result"].feasible
