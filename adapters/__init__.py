"""Run one design through an outside program: named inputs in, named numbers or a failure out."""

from .command import SubprocessSimulator
from .dakota import DakotaSimulator
from .errors import Cancelled, ExtractError, SetupError
from .extraction import extract
from .filedrop import FileDropSimulator
from .folders import prune
from .function import FunctionSimulator
from .job import write_job
from .kinds import from_dict
from .numerals import parse_number
from .outcome import Failure, Outcome, recover
from .simulator import Simulator
from .templates import Template
from .text import decode_text, read_text

__all__ = [
    "Cancelled",
    "DakotaSimulator",
    "ExtractError",
    "Failure",
    "FileDropSimulator",
    "FunctionSimulator",
    "Outcome",
    "SetupError",
    "Simulator",
    "SubprocessSimulator",
    "Template",
    "decode_text",
    "extract",
    "from_dict",
    "parse_number",
    "prune",
    "read_text",
    "recover",
    "write_job",
]
