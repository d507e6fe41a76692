"""Drawings of designs and of a study."""

from .sheets import draw_design, draw_evaluations, draw_overview
from .views import Glider

__all__ = ["Glider", "draw_design", "draw_evaluations", "draw_overview"]
