"""The commands of a binary, as methods."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from warptree._errors import UsageError
from warptree._folder import Folder, folder_for
from warptree._process import Progress, execute
from warptree._results import Calibration, Model, Run, Sweep
from warptree._scenario import Option, Value, Varied, Warmup, flags, ranged, text, toml

FilePath = str | os.PathLike[str]
Params = Mapping[str, Value]

# Within a folder of results: a run's checkpoints, and what a sweep or calibration was made from.
_CHECKPOINTS = "checkpoints"
_INPUTS = "inputs"
_CALL = "call.json"
_SCENARIO = "scenario.toml"


@dataclass(frozen=True)
class _Study:
    """A call of sweep or calibrate. It is stored with the results, so that it can be resumed."""

    command: str
    scenario: str | None
    """The user's own file, or None for the one among the inputs."""
    flags: list[str]
    cwd: str
    version: int = 1


class Warptree:
    """A binary that was built with Warptree: the bundled one, or one with your own models.

    Where a method takes a `model`, the path of a scenario will do too, and None stands for the binary's only model.
    Further keywords are the command's flags, with underscores for hyphens: `seed=7`, `until=50`, `jobs=4`.
    """

    def __init__(self, binary: FilePath | None = None, *, progress: bool | Progress = True) -> None:
        """`binary` defaults to $WARPTREE, and then to `warptree` on the PATH.

        `progress` is whether to show it on standard error, or a function that is told of it.
        """
        name = binary or os.environ.get("WARPTREE") or "warptree"
        found = shutil.which(os.path.abspath(name) if isinstance(name, os.PathLike) else name)
        if found is None:
            raise UsageError(f"there is no program {os.fspath(name)}; give the path of a binary that has your models")
        self.binary = Path(found).absolute()
        self.progress = progress

    def __repr__(self) -> str:
        return f"Warptree({str(self.binary)!r})"

    def models(self) -> pd.DataFrame:
        """The `name` and `doc` of each model."""
        return pd.DataFrame(self._ask(["models"]), columns=["name", "doc"])

    def describe(self, model: FilePath | None = None, params: Params | None = None) -> Model:
        """A model's parameters, metrics and records, which may depend on `params`."""
        names = list(self.models()["name"]) if model is None else [text(model)]
        if len(names) != 1:
            raise UsageError(f"no model is named; choose from {', '.join(names)}")
        said = self._ask(["models", *flags(params, {})], names)
        return Model(
            said["name"],
            said["doc"],
            pd.DataFrame(said["params"], columns=["name", "type", "default", "valid", "doc"]).set_index("name"),
            pd.DataFrame(said["metrics"], columns=["name", "doc"]).set_index("name"),
            {k: dict(zip(columns, said["record_types"][k], strict=True)) for k, columns in said["records"].items()},
        )

    def run(
        self,
        model: FilePath | None = None,
        params: Params | None = None,
        *,
        out: FilePath | None = None,
        checkpoint: FilePath | bool = True,
        **options: Option,
    ) -> Run:
        """Runs a model. Unless `checkpoint` is False it keeps checkpoints, by default among the results."""
        words = ["run", *flags(params, {"format": "parquet", **options})]
        named = [] if model is None else [text(model)]
        with folder_for(out, self._identity([*words, *named, str(checkpoint)])) as folder:
            saved = folder.path / _CHECKPOINTS
            if out is None and _settings_in(saved):  # the same call was interrupted
                return self._finish_run(["resume"], [str(saved)], folder)
            if checkpoint:
                words.append(f"--checkpoint={saved if checkpoint is True else text(checkpoint)}")
            if out is None and folder.path.exists():
                shutil.rmtree(folder.path)
            return self._finish_run([*words, f"--out={folder.path}"], named, folder)

    def resume(
        self,
        stopped: FilePath | Run | Sweep | Calibration,
        params: Params | None = None,
        *,
        branch: FilePath | None = None,
        **options: Option,
    ) -> Run | Sweep | Calibration:
        """Goes on with the run, sweep or calibration of a folder, or of an earlier result.

        With `branch`, a run goes on as a new one in that folder, and may have other `params` or another `seed`.
        """
        folder = stopped._folder if isinstance(stopped, Run | Sweep | Calibration) else Folder(Path(stopped).absolute())
        words = flags(params, {"branch": branch, **options})
        if (call := folder.path / _INPUTS / _CALL).exists():
            study = _Study(**json.loads(call.read_text(encoding="utf-8")))
            printed = self._carry_out(study, folder, call.parent, words)
            folder.release()
            return (Sweep if study.command == "sweep" else Calibration)(folder, printed)
        saved = folder.path / _CHECKPOINTS if (folder.path / _CHECKPOINTS).is_dir() else folder.path
        if branch is not None or options.get("out") is not None:
            folder = Folder(Path(text(options.get("out") or branch)).absolute())
        elif saved != folder.path:
            words.append(f"--out={folder.path}")
        elif isinstance(out := _settings_in(saved).get("options", {}).get("out"), str):
            folder = Folder(Path(out))
        return self._finish_run(["resume", *words], [str(saved)], folder)

    def sweep(
        self,
        model: FilePath | None = None,
        vary: Mapping[str, Varied] | None = None,
        *,
        params: Params | None = None,
        points: pd.DataFrame | FilePath | None = None,
        design: Literal["latin", "sobol", "morris"] | None = None,
        samples: int | None = None,
        replicates: int | None = None,
        paired: bool | None = None,
        baseline: int | Params | None = None,
        series: bool | None = None,
        records: bool | Sequence[str] | None = None,
        warmup: Warmup | None = None,
        allow_failures: bool = False,
        out: FilePath | None = None,
        **options: Option,
    ) -> Sweep:
        """Runs a grid, a design or listed points. The keywords up to `records` are the keys under [sweep].

        A run that fails raises `RunError` once the others are done. With `allow_failures` its metrics are NaN instead.
        """
        files: dict[str, str] = {}
        settings = {
            "points": self._table(model, params, points, "points.csv", files),
            "design": design,
            "samples": samples,
            "replicates": replicates,
            "paired": paired,
            "baseline": baseline,
            "series": series,
            "records": [records] if isinstance(records, str) else records,
        }
        scenario = self._scenario(model, params, vary, warmup, {"sweep": settings}, files)
        study = _Study("sweep", scenario, flags(params, {"format": "parquet", **options}), os.getcwd())
        return Sweep(*self._study(study, files, out, allow_failures))

    def evaluate(
        self,
        model: FilePath | None,
        points: pd.DataFrame | Iterable[Params],
        *,
        params: Params | None = None,
        replicates: int = 1,
        paired: bool = True,
        warmup: Warmup | None = None,
        allow_failures: bool = False,
        out: FilePath | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Each metric's mean over the replicates, for each row of `points` and under its index.

        All rows have the same seeds unless `paired` is False, so a row's result depends on its values alone.
        """
        frame = points if isinstance(points, pd.DataFrame) else pd.DataFrame(list(points))
        if frame.isna().to_numpy().any():
            raise UsageError(f"some points have no value for {frame.columns[frame.isna().any()][0]}")
        swept = self.sweep(
            model,
            params=params,
            points=frame,
            replicates=replicates,
            paired=paired,
            warmup=warmup,
            allow_failures=allow_failures,
            out=out,
            **options,
        )
        # The table of runs renames a metric that is named like a parameter, and the summary does not.
        has_metrics = any(swept.folder.glob("summary.*"))
        metrics = swept.summary.iloc[:, 1 + frame.shape[1]].unique().tolist() if has_metrics else []
        first = len(("run", "point", "replicate", "seed")) + frame.shape[1]
        values = swept.runs.iloc[:, first : first + len(metrics)]
        means = values.groupby(swept.runs["point"]).mean().reindex(range(1, len(frame) + 1))
        return means.set_axis(metrics, axis="columns").set_axis(frame.index)

    def calibrate(
        self,
        model: FilePath | None = None,
        observed: pd.DataFrame | FilePath | None = None,
        vary: Mapping[str, Varied] | None = None,
        *,
        params: Params | None = None,
        method: Literal["fit", "abc"] | None = None,
        loss: Literal["rmse", "mae", "log", "poisson"] | None = None,
        replicates: int | None = None,
        budget: int | None = None,
        columns: str | None = None,
        counts: Literal["cumulative", "period"] | Mapping[str, str] | None = None,
        periods: Literal["starting", "ending"] | None = None,
        start: date | str | None = None,
        step: str | None = None,
        warmup: Warmup | None = None,
        out: FilePath | None = None,
        **options: Option,
    ) -> Calibration:
        """Fits the parameters of `vary` to a table. The keywords from `method` to `step` are those of [calibrate].

        The times or dates of a frame are a column, or its index.
        """
        if isinstance(observed, pd.DataFrame) and not {"time", "date"} & set(observed.columns):
            if observed.index.name is not None:
                observed = observed.reset_index()
            elif isinstance(observed.index, pd.DatetimeIndex):
                observed = observed.reset_index(names="date")
        files: dict[str, str] = {}
        settings = {
            "observed": self._table(None, None, observed, "observed.csv", files),
            "method": method,
            "loss": loss,
            "replicates": replicates,
            "budget": budget,
            "columns": columns,
            "counts": counts,
            "periods": periods,
            "start": start,
            "step": step,
        }
        scenario = self._scenario(model, params, vary, warmup, {"calibrate": settings}, files)
        study = _Study("calibrate", scenario, flags(params, {"format": "parquet", **options}), os.getcwd())
        return Calibration(*self._study(study, files, out))

    def _ask(self, words: Sequence[str], arguments: Sequence[str] = ()) -> Any:
        ended = execute(self.binary, [*words, "--json", "--", *arguments], self.progress)
        ended.check()
        return json.loads(ended.stdout)

    def _identity(self, words: Iterable[str]) -> bytes:
        """What tells a call from any other: its words, and the state of the binary and of any file that they name."""
        states = []
        for word in [str(self.binary), os.getcwd(), *words]:
            path = word.split("=", 2)[2] if word.startswith("--set=") else word
            states.append((word, os.stat(path).st_mtime_ns if os.path.isfile(path) else None))
        return json.dumps(states).encode()

    def _finish_run(self, words: Sequence[str], arguments: Sequence[str], folder: Folder) -> Run:
        ended = execute(self.binary, [*words, "--json", "--", *arguments], self.progress)
        ended.check(folder.path)
        folder.release()
        return Run(folder, json.loads(ended.stdout), self.describe)

    def _anchored(self, model: FilePath | None, params: Params | None, name: str, values: Iterable[Any]) -> list[Any]:
        """Values for a scenario in another folder, from where a relative path would lead astray."""
        values = list(values)
        if not any(os.path.isfile(value) for value in {v for v in values if isinstance(v, str)}):
            return values
        if self.describe(model, params).params["type"].get(name, "file") != "file":
            return values
        return [Path(value) if isinstance(value, str) and value else value for value in values]

    def _table(
        self,
        model: FilePath | None,
        params: Params | None,
        table: pd.DataFrame | FilePath | None,
        name: str,
        files: dict[str, str],
    ) -> FilePath | None:
        """How a scenario names a table. A frame is added to the files."""
        if not isinstance(table, pd.DataFrame):
            return None if table is None else Path(table)
        # The binary passes over a column without a heading, and with it no row is blank.
        frame = table.reset_index(drop=True)
        for column in frame.columns[frame.dtypes.map(pd.api.types.is_string_dtype).to_numpy(bool)]:
            values = self._anchored(model, params, column, frame[column])
            frame[column] = [None if pd.isna(value) else text(value) for value in values]
        files[name] = frame.to_csv(lineterminator="\n")
        return name

    def _scenario(
        self,
        model: FilePath | None,
        params: Params | None,
        vary: Mapping[str, Varied] | None,
        warmup: Warmup | None,
        settings: Mapping[str, Mapping[str, object]],
        files: dict[str, str],
    ) -> str | None:
        """The user's scenario, if `model` is one. Otherwise one is added to the files."""
        if model is not None and set(text(model)) & set("./\\"):
            if vary or warmup or any(value is not None for table in settings.values() for value in table.values()):
                raise UsageError(f"{text(model)} is a scenario, so what varies and the settings belong in that file")
            return os.path.abspath(model)
        ranges = {name: ranged(varied) for name, varied in (vary or {}).items()}
        for name, values in ranges.items():
            if isinstance(values, list):
                ranges[name] = self._anchored(model, params, name, values)
        warmups = None
        if warmup is not None:
            own = {name: self._anchored(model, params, name, [value])[0] for name, value in warmup.params.items()}
            warmups = [{"until": warmup.until, "seed": warmup.seed, "params": own}]
        files[_SCENARIO] = toml({"model": model, **settings, "vary": ranges, "warmup": warmups})
        return None

    def _study(
        self, study: _Study, files: Mapping[str, str], out: FilePath | None, allow_failures: bool = False
    ) -> tuple[Folder, Any]:
        call = [study.command, study.scenario or "", *study.flags, *files.values()]
        # Inputs join the results only once the binary has taken the folder, which may hold another study.
        with folder_for(out, self._identity(call)) as folder, tempfile.TemporaryDirectory() as scratch:
            stored = {**asdict(study), "flags": [word for word in study.flags if not word.startswith("--overwrite")]}
            for name, content in {**files, _CALL: json.dumps(stored)}.items():
                Path(scratch, name).write_text(content, encoding="utf-8")
            printed = self._carry_out(study, folder, Path(scratch), [], allow_failures)
            folder.release()
            return folder, printed

    def _carry_out(
        self, study: _Study, folder: Folder, inputs: Path, more: Sequence[str], allow_failures: bool = False
    ) -> Any:
        scenario = study.scenario or str(inputs / _SCENARIO)
        words = [study.command, *study.flags, *more, f"--out={folder.path}", "--json", "--", scenario]
        ended = execute(self.binary, words, self.progress, study.cwd)
        if not ended.refused and inputs != folder.path / _INPUTS:
            shutil.copytree(inputs, folder.path / _INPUTS, dirs_exist_ok=True)
        if ended.interrupted or not (allow_failures and ended.stdout):
            ended.check(folder.path)
        return json.loads(ended.stdout)


def _settings_in(checkpoints: Path) -> Any:
    """What the newest checkpoint says of its run's flags. It is empty if there is none to read."""
    for manifest in sorted(checkpoints.glob("checkpoint-*/manifest.json"), reverse=True):
        try:
            return json.loads(manifest.read_text(encoding="utf-8"))["checkpoint"]["settings"]
        except (OSError, ValueError, KeyError):
            continue
    return {}
