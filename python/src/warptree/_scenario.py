"""Turns Python's values into the binary's flags and TOML."""

import datetime
import json
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np

Value = bool | SupportsFloat | str | datetime.date | os.PathLike[str]
"""The value of a parameter. NumPy's and pandas' scalars will do."""

Option = Value | Iterable[Value] | None
"""The value of a flag. None leaves it out."""


@dataclass(frozen=True)
class Range:
    """Values from `low` up to and including `high`. A grid needs a `step`, which with `log` is a factor."""

    low: float | datetime.date
    high: float | datetime.date
    step: float | None = None
    log: bool = False


@dataclass(frozen=True)
class Warmup:
    """A run from whose end all the runs of a sweep or calibration branch. It has only its own `params`."""

    until: float
    params: Mapping[str, Value] = field(default_factory=dict)
    seed: int = 1


Varied = Range | tuple[float, float] | Iterable[Value]
"""A range, the two ends of one as a tuple, or a list of values."""


def text(value: object) -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return str(os.path.abspath(value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(text, value))
    return str(value)


def flags(params: Mapping[str, Value] | None, options: Mapping[str, Option]) -> list[str]:
    """Each flag is one word, so that no value can be taken for another flag."""
    words = [f"--set={name}={text(value)}" for name, value in (params or {}).items()]
    return words + [f"--{name.replace('_', '-')}={text(value)}" for name, value in options.items() if value is not None]


def ranged(varied: Varied) -> Mapping[str, object] | list[Value]:
    """What [vary] says of a parameter."""
    if isinstance(varied, tuple) and len(varied) == 2 and all(isinstance(end, numbers.Real) for end in varied):
        return {"from": varied[0], "to": varied[1]}
    if isinstance(varied, Range):
        return {"from": varied.low, "to": varied.high, "step": varied.step, "log": varied.log or None}
    if isinstance(varied, Mapping):
        return varied
    return [varied] if isinstance(varied, str) else list(varied)


def toml(tables: Mapping[str, object]) -> str:
    """A scenario with a line for each key. None is left out."""
    return "".join(f"{key} = {_value(value)}\n" for key, value in tables.items() if value is not None)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_quoted(key)} = {_value(v)}" for key, v in value.items() if v is not None) + " }"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return "[" + ", ".join(map(_value, value)) + "]"
    # TOML's integers end at 2^63, and the binary reads any number from a string too.
    is_plain = isinstance(value, bool | float) or (isinstance(value, int) and abs(value) < 2**63)
    return text(value) if is_plain else _quoted(text(value))


def _quoted(words: str) -> str:
    return json.dumps(words, ensure_ascii=False).replace("\x7f", r"\u007f")
