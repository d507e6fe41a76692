"""Checkpoints as released versions wrote them. Never write these fixtures anew: add a folder instead."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from egd_asktell.storage import journal
from tests.core.toys import MIXED, STRATEGIES, finish, make


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("with_snapshot", [True, False])
@pytest.mark.parametrize("search_changed", [False, True])
def test_format_1_opens_whole_and_goes_on(tmp_path, strategy, with_snapshot, search_changed, monkeypatch):
    folder = shutil.copytree(Path(__file__).parent / "format-1" / strategy, tmp_path / "run")
    records = [journal.decode(line) for line in (folder / "journal.jsonl").read_bytes().splitlines(True)]
    if not with_snapshot:
        (folder / "snapshot.npz").unlink()
    if search_changed:
        monkeypatch.setattr("egd_asktell.strategies.paper.Paper.version", -1)
        monkeypatch.setattr("egd_asktell.strategies.adaptive.Adaptive.version", -1)
    optimizer = make(MIXED, strategy=strategy, n_eq=1, max_evals=20, pop_size=4, checkpoint=folder)
    history = optimizer.history()
    assert (optimizer.max_evals, optimizer.n_evals, [t.id for t in optimizer.pending]) == (24, 12, [13, 14])
    assert (history.reasons, history.info[1], history.added.sum()) == ({2: "mesh"}, {"mass": 2.5}, 1)
    designs = [x for record in records if "designs" in record for x in record["designs"]["X"]]
    assert history.X.tolist() == designs[:13]
    np.testing.assert_array_equal(history.F[history.status == "ok"], history.X[history.status == "ok", :2])
    assert finish(optimizer, lambda X: (X[:, :2], -X[:, 2], X[:, 3] - 4)).n_evals == 24
