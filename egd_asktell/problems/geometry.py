"""Shapes that the suites share. Objective vectors are held by column here: F[0] is f1."""

import numpy as np


def plane(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    """The unit square mapped onto the triangle f1 + f2 + f3 = 1."""
    return np.array([x1 * x2, x1 * (1 - x2), 1 - x1])


def sphere(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    """The unit square mapped onto the positive octant of the unit sphere."""
    a, b = np.pi / 2 * x1, np.pi / 2 * x2
    return np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])


def squared_radius(F: np.ndarray) -> np.ndarray:
    return (F**2).sum(axis=0)
