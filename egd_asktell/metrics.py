"""How good a set of objective vectors is. All objectives are minimised."""

import moocore
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

__all__ = ["hypervolume", "igd"]


def igd(F: ArrayLike, front: ArrayLike) -> float:
    """Inverted generational distance: the mean distance from a point of `front` to the nearest row of F.

    Lower is better, and an empty F gives infinity.

    >>> igd([[0, 1]], [[0, 1], [4, 4]])
    2.5
    """
    front = _finite("front", front)
    if front.ndim != 2 or front.size == 0:
        raise ValueError(f"front must hold at least one point, one in each row, got shape {front.shape}")
    F = _points(F, front.shape[1], "front")
    return float(KDTree(F).query(front)[0].mean()) if len(F) else float("inf")


def hypervolume(F: ArrayLike, ref: ArrayLike) -> float:
    """The volume that the rows of F dominate, up to the reference point `ref`.

    Higher is better. A row that is not better than `ref` in every objective adds nothing.

    >>> hypervolume([[1, 2], [2, 1]], ref=[3, 3])
    3.0
    """
    ref = _finite("ref", ref)
    if ref.ndim != 1 or ref.size == 0:
        raise ValueError(f"ref must be one point, with a number for each objective, got shape {ref.shape}")
    F = _points(F, len(ref), "ref")
    F = F[(ref > F).all(axis=1)]
    return float(moocore.hypervolume(F, ref=ref)) if len(F) else 0.0


def _finite(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise ValueError(f"{name} must be finite, but {name}{place} is {np.atleast_1d(array)[tuple(place)]}")
    return array


def _points(F: ArrayLike, n_obj: int, other: str) -> np.ndarray:
    """F with one point in each row; a single point may be 1-D."""
    F = _finite("F", F)
    if F.shape[:1] == (0,):
        return np.empty((0, n_obj))
    if F.ndim not in (1, 2) or F.shape[-1] != n_obj:
        raise ValueError(f"F must have shape (n, {n_obj}), as {other} has {n_obj} objectives, got {F.shape}")
    return np.atleast_2d(F)
