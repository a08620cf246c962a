"""Reads the binary's tables into frames of the right types."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

# CSV holds no types, so those that pandas could mistake are named. These are the binary's words for them.
_DTYPES = {"int": "int64", "uint": "uint64", "float": "float64", "time": "float64", "bool": "bool", "text": "str"}
_KNOWN_COLUMNS = {"agent": "uint", "seed": "uint", "digest": "text", "error": "text", "metric": "text"}
# A spreadsheet would run such text, so CSV has an apostrophe before it.
_GUARDED = r"^'(\s*[=+@-])"


def find(folder: Path, name: str) -> Path | None:
    """The file of a table, in either format."""
    return next((path for suffix in ("parquet", "csv") if (path := folder / f"{name}.{suffix}").exists()), None)


def read(path: Path, types: Mapping[str, str] | None = None) -> pd.DataFrame:
    """A table. Types has those of a CSV file's columns, as far as they are known."""
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    types = {**_KNOWN_COLUMNS, **(types or {})}
    columns = pd.read_csv(path, nrows=0).columns
    frame = pd.read_csv(
        path,
        dtype={name: _DTYPES[sort] for name, sort in types.items() if sort in _DTYPES},
        keep_default_na=False,
        na_values={name: ["NaN"] for name in columns if types.get(name) != "text"},
        float_precision="round_trip",
    )
    for before, name in zip(["", *columns], columns, strict=False):
        is_date_of_time = before.rstrip("_") == "time" and name.rstrip("_") == "date" and name not in types
        if not pd.api.types.is_string_dtype(frame[name]):
            continue
        if is_date_of_time or types.get(name) == "date":
            frame[name] = pd.to_datetime(frame[name])
        else:
            frame[name] = frame[name].str.replace(_GUARDED, r"\1", regex=True)
    return frame


def with_booleans(frame: pd.DataFrame) -> pd.DataFrame:
    """A table of points. The binary gives the values of a boolean parameter as text."""
    for name in frame.columns:
        if len(frame) and pd.api.types.is_string_dtype(frame[name]) and frame[name].isin(["true", "false"]).all():
            frame[name] = frame[name] == "true"
    return frame
