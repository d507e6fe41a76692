"""How `egd cancel` reaches a driver, on whatever machine that runs: a file in the results folder."""

from pathlib import Path

CANCEL_FILE = "cancel"


def request_cancel(folder: Path) -> None:
    (folder / CANCEL_FILE).touch()


def cancel_requested(folder: Path) -> bool:
    return (folder / CANCEL_FILE).exists()


def forget_cancel(folder: Path) -> None:
    (folder / CANCEL_FILE).unlink(missing_ok=True)
