"""Choose a few designs that stand for a whole front."""

import numpy as np

from ..arrays import Floats, Ints
from . import spea2, subregions


def representatives(F: Floats, n: int) -> Ints:
    return spea2.truncate(subregions.normalise(F), n) if len(F) > n else np.arange(len(F))
