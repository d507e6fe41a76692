"""The default strategy."""

from .strategy import Adaptive

__all__ = ["Adaptive"]
