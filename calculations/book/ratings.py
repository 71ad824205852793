"""The rating scale. A book holds S&P-style grades, or credit quality steps as digits."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Ints, lookup

UNRATED = 0

# Long-term grades by credit quality step (Implementing Regulation 2016/1799, Annex III).
GRADES_BY_STEP = {
    1: ("AAA", "AA+", "AA", "AA-"),
    2: ("A+", "A", "A-"),
    3: ("BBB+", "BBB", "BBB-"),
    4: ("BB+", "BB", "BB-"),
    5: ("B+", "B", "B-"),
    6: ("CCC+", "CCC", "CCC-", "CC", "C", "D"),
}
GRADES = tuple(grade for grades in GRADES_BY_STEP.values() for grade in grades)  # best first
STEPS: dict[str, float] = {grade: step for step, grades in GRADES_BY_STEP.items() for grade in (*grades, str(step))}


def quality_steps(ratings: pd.Series) -> Ints:
    """Each rating's credit quality step, 1 to 6, or UNRATED."""
    return lookup(ratings, STEPS, missing=UNRATED).astype(np.intp)
