"""Frequency trackers for the complex three-phase voltage.

Each takes the voltage in per unit and returns hertz, sample by sample, with NaN where it has no
estimate. None of them filters or resamples. `offline` runs any of them over one stretch until it
converges. docs/estimators.md gives the formulas.
"""

from recanalyzer.estimators.lms import aclms, actlms, clms, mlms
from recanalyzer.estimators.mvdr import ai_mvdr, i_mvdr
from recanalyzer.estimators.passes import OfflineRun as OfflineRun
from recanalyzer.estimators.passes import offline as offline

# The trackers alone, so that a program can loop over them.
__all__ = ["aclms", "actlms", "ai_mvdr", "clms", "i_mvdr", "mlms"]
