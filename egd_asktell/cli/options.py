"""Arguments and options that several commands take."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer


class DecimalMark(str, Enum):
    point = "."
    comma = ","


StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.", show_default=False)]
OutOption = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="The results folder. Default: beam.egd for beam.yaml.")
]
DecimalOption = Annotated[
    DecimalMark, typer.Option(help="The decimal mark. With a comma, semicolons separate the columns.")
]
