"""Rebuilding a simulator from plain data."""

import inspect
from collections.abc import Mapping
from typing import Any

from . import arguments
from .command import SubprocessSimulator
from .dakota import DakotaSimulator
from .errors import SetupError, suggest
from .filedrop import FileDropSimulator
from .function import FunctionSimulator
from .outcome import FORMAT
from .simulator import Simulator

_KINDS: dict[str, type[Simulator]] = {
    cls.kind: cls for cls in (SubprocessSimulator, FunctionSimulator, FileDropSimulator, DakotaSimulator)
}


def from_dict(data: Mapping[str, Any]) -> Simulator:
    """The simulator that `Simulator.to_dict` described: its `kind` and its constructor's arguments."""
    keywords = dict(data)
    if (version := keywords.pop("format", FORMAT)) != FORMAT:
        raise SetupError(f"simulator format {version!r} is newer than this version reads", ("format",))
    kind, fingerprint = str(keywords.pop("kind", None)), keywords.pop("fingerprint", None)
    if kind not in _KINDS:
        raise SetupError(f"unknown kind of simulator {kind!r}{suggest(kind, _KINDS)}", ("kind",))
    own, common = (inspect.signature(cls).parameters for cls in (_KINDS[kind], Simulator))
    arguments.only_keys(keywords, [name for name in (*own, *common) if name != "common"])
    for name, parameter in own.items():
        if name != "common" and parameter.default is parameter.empty and name not in keywords:
            raise SetupError(f"a {kind} simulator needs {name!r}", (name,))
    simulator = _KINDS[kind](**keywords)
    if fingerprint:
        simulator.fingerprint = fingerprint  # spares each copy reading the input files again
    return simulator
