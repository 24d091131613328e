"""Phrases that rows' notes, the summary, the report and `explain` share."""

import math

USUAL_SCALES = (0.8, 1.25)
FAR_RISK_H = 100  # of LOLE
FAR_RISK = (
    "Risk is far above any usual standard, such as 2.4 hours a year: LOLE is over {} hours in {}. Check that the fleet "
    "is all that serves this load."
)
ALWAYS_SHORT = (
    "load is lost in every hour or day that is counted, so that count cannot rise, and the ELCC is only its upper "
    "limit and means nothing: use --metric energy, or give a --target"
)


def decimals_for(size_mw: float) -> int:
    """Enough to show a share of this many MW to about one per cent; at least one."""
    return max(2 - math.floor(math.log10(size_mw)), 1) if size_mw < 10 else 1


def scale_text(least: float, most: float) -> str:
    """How far load was scaled. A fleet table that lacks much of the fleet shows here and nowhere else."""
    if least == most == 1:
        return "Load is as given (scaled by 1)."
    factors = " to ".join(dict.fromkeys(f"{factor:.4g}" for factor in (least, most)))
    far = least < USUAL_SCALES[0] or most > USUAL_SCALES[1]
    doubt = " That is far: check that the fleet is the one that serves this load." if far else ""
    return f"Load was scaled by {factors} to meet the target.{doubt}"
