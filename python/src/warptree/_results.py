"""What the commands give. Tables are read when they are first asked for."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from warptree import _tables
from warptree._errors import UsageError
from warptree._folder import Folder

_ROWS_SHOWN = 30


@dataclass(frozen=True)
class Model:
    """What a model declares."""

    name: str
    doc: str
    params: pd.DataFrame
    """The `type`, `default`, `valid` values and `doc` of each parameter, by name."""
    metrics: pd.DataFrame
    """The `doc` of each metric, by name."""
    records: Mapping[str, Mapping[str, str]]
    """The columns of each table of records, with their types."""

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(f'{self.name}: {self.doc}')}</p>{self.params.to_html()}{self.metrics.to_html()}"


class _Result:
    def __init__(self, folder: Folder, printed: Mapping[str, Any]) -> None:
        self._folder = folder
        self.json = printed
        """All that the command printed with --json."""
        self.model: str = printed["model"]

    @property
    def folder(self) -> Path:
        """Where the files are. Unless it was given as `out`, it goes when this object does."""
        return self._folder.path

    def _find(self, name: str) -> Path:
        path = _tables.find(self.folder, name)
        if path is None:
            names = sorted(p.stem for p in self.folder.glob("*") if p.suffix in (".csv", ".parquet"))
            raise UsageError(f"there is no table {name}; there are {', '.join(names) or 'none'}")
        return path

    def table(self, name: str) -> pd.DataFrame:
        """Any table of the folder, by the name of its file without the extension."""
        return _tables.with_booleans(_tables.read(self._find(name)))

    def _drawn(self, table: pd.DataFrame, plots: Sequence[str], warnings: Sequence[str] = ()) -> str:
        parts = [f"<p>{html.escape(text)}</p>" for text in (repr(self), *warnings)]
        parts.append(table.to_html(index=False, max_rows=_ROWS_SHOWN))
        for pattern in plots:
            for path in sorted(self.folder.glob(f"{pattern}.svg")):
                svg = path.read_text(encoding="utf-8")
                parts.append(f"<div>{svg[svg.index('<svg') :]}</div>")
        return "\n".join(parts)


class Run(_Result):
    """One run of a model."""

    def __init__(self, folder: Folder, printed: Mapping[str, Any], describe: Callable[[Path], Model]) -> None:
        super().__init__(folder, printed)
        self._describe = describe
        self.seed: int = printed["seed"]
        self.stop: str = printed["stop"]
        self.time: float = printed["time"]
        self.digest: str = printed["digest"]
        self.warnings: list[str] = printed["warnings"]
        self.metrics: dict[str, float] = {k: math.nan if v is None else float(v) for k, v in printed["metrics"].items()}
        """The values where the run ended. One that is not finite is NaN."""

    @cached_property
    def series(self) -> pd.DataFrame:
        """The metrics over time."""
        return self.table("series")

    def records(self, name: str) -> pd.DataFrame:
        """The rows that the agents added to a table. Ids are `uint64`."""
        path = self._find(name)
        if path.suffix == ".csv":
            return _tables.read(path, self._describe(self.folder / "manifest.toml").records.get(name))
        return _tables.read(path)

    def snapshot(self, name: str) -> pd.DataFrame:
        """The agents of a kind or the items of a variable, if the option `snapshot` named them."""
        return _tables.read(self._find(f"snapshot-{name}"))

    def __repr__(self) -> str:
        return f"Run({self.model}, seed {self.seed}, until time {self.time:g}, digest {self.digest})"

    def _repr_html_(self) -> str:
        return self._drawn(pd.DataFrame([self.metrics]), ["series"], self.warnings)


class Sweep(_Result):
    """The runs of a sweep."""

    @property
    def page(self) -> Path:
        """The index.html with all plots and tables."""
        return self.folder / "index.html"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run, with its seed, parameters and metrics."""
        return self.table("sweep")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The mean of each metric at each point, with its interval."""
        return self.table("summary")

    @cached_property
    def series(self) -> pd.DataFrame:
        """Every run's series, with `series=True`."""
        return self.table("series")

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The measures of a Sobol or Morris design."""
        return self.table("sensitivity")

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """Each point's difference from the baseline, with `paired=True`."""
        return self.table("comparison")

    def records(self, name: str) -> pd.DataFrame:
        """Every run's rows of a table that `records` named."""
        return _tables.read(self._find(f"records-{name}"))

    def __repr__(self) -> str:
        return f"Sweep({self.model}, {self.json['done']} of {self.json['runs']} runs done)"

    def _repr_html_(self) -> str:
        for name, plots in (("sensitivity", "sensitivity"), ("comparison", "comparison"), ("summary", "summary-*")):
            if _tables.find(self.folder, name):
                return self._drawn(self.table(name), [plots, "series"])
        return self._drawn(self.runs if self.json["table"] else pd.DataFrame(), [])


class Calibration(_Result):
    """The fit of a model to an observed table."""

    def __init__(self, folder: Folder, printed: Mapping[str, Any]) -> None:
        super().__init__(folder, printed)
        self.best: dict[str, Any] = printed["best"]
        """The best value of each parameter that varied."""
        self.loss: float = printed["loss"]
        self.warnings: list[str] = printed["warnings"]

    @property
    def page(self) -> Path:
        """The index.html with all plots and tables."""
        return self.folder / "index.html"

    @property
    def scenario(self) -> Path:
        """The scenario of the best fit, which `Warptree.run` takes."""
        return self.folder / "best.toml"

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Each point that was tried, with its loss."""
        return self.table("trials")

    @cached_property
    def fit(self) -> pd.DataFrame:
        """Each observed value beside the fitted one."""
        return self.table("fit")

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """Draws of equal weight, with `method="abc"`."""
        return self.table("posterior")

    def __repr__(self) -> str:
        return f"Calibration({self.model}, best {self.best}, loss {self.loss:.4g})"

    def _repr_html_(self) -> str:
        rows = [{"parameter": k, "best": v, **self.json.get("posterior", {}).get(k, {})} for k, v in self.best.items()]
        return self._drawn(pd.DataFrame(rows), ["fit", "posterior"], self.warnings)
