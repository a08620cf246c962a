"""A client of any Warptree binary. Models stay in Go, and their results come back as pandas frames.

>>> from warptree import Warptree
>>> Warptree("./warptree").run("epidemic", {"transmit": 0.4}).series
"""

from warptree._client import Warptree
from warptree._errors import Interrupted, RunError, UsageError, WarptreeError
from warptree._results import Calibration, Model, Run, Sweep
from warptree._scenario import Range, Warmup

__all__ = [
    "Calibration",
    "Interrupted",
    "Model",
    "Range",
    "Run",
    "RunError",
    "Sweep",
    "UsageError",
    "Warmup",
    "Warptree",
    "WarptreeError",
]
