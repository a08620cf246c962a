import datetime
import gc
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from warptree import RunError, UsageError, Warptree


def test_models_are_listed_and_described(wt):
    assert wt.models()["name"].tolist() == ["ishigami", "family", "epidemic"]
    family = wt.describe("family")
    assert family.params.loc["start", "type"] == "date"
    assert family.metrics.index.tolist() == ["children", "name"]
    assert family.records["births"]["child"] == "uint"


@pytest.mark.parametrize("name", ["007", "NA", "=1+1", 'é, "x"\n--seed=2'])
def test_both_formats_give_the_same_types(wt, name):
    params = {"name": name, "twin": np.True_, "start": datetime.date(2021, 1, 31)}
    parquet, csv = (wt.run("family", params, seed=2**64 - 1, snapshot=["child"], format=f) for f in ("parquet", "csv"))
    assert parquet.seed == 2**64 - 1
    assert parquet.metrics["children"] == 10
    for run in (parquet, csv):
        births = run.records("births")
        assert [str(births[c].dtype) for c in ("time", "agent", "child", "twin")] == [
            "float64",
            "uint64",
            "uint64",
            "bool",
        ]
        assert births["child"].min() > 2**53
        assert set(births["child"]) == set(run.snapshot("child")["agent"]) == set(parquet.records("births")["child"])
        assert set(births["name"]) == {name}
        assert run.series["date"][1] == pd.Timestamp("2021-02-01")


def test_errors_have_the_binarys_message(wt):
    with pytest.raises(UsageError, match=r'^model family has no parameter "nmae"'):
        wt.run("family", {"nmae": 1})
    with pytest.raises(UsageError, match="unknown flag: --sede"):
        wt.run("family", sede=1)
    with pytest.raises(RunError, match="out of cheese"):
        wt.run("family", {"fails": True})
    with pytest.raises(UsageError, match="no table deaths; there are births, series"):
        wt.run("family").records("deaths")
    with pytest.raises(UsageError, match="no program"):
        Warptree("./absent")


def test_a_run_is_resumed_and_branched(wt):
    whole = wt.run("family")
    assert wt.resume(wt.run("family", until=4), until=10).series.equals(whole.series)
    wt.run("family", until=4, out="half")
    with pytest.raises(UsageError, match="--overwrite"):
        wt.run("family", out="half")
    branch = wt.resume("half", {"name": "Ada"}, branch="other")
    assert branch.records("births")["name"].tolist() == ["007"] * 4 + ["Ada"] * 6
    assert wt.resume("half", until=10).digest == whole.digest


def test_a_run_of_the_command_line_is_resumed(wt, binary):
    subprocess.run([binary, "run", "family", "--until=4", "--checkpoint=saved", "--out=results"], check=True)
    run = wt.resume("saved", until=6)
    assert run.folder == Path("results").absolute()
    assert run.series["children"].tolist() == list(range(7))


def test_only_a_named_folder_outlives_its_result(wt, cache):
    kept, passing = wt.run("family", out="kept").folder, wt.run("family").folder
    gc.collect()
    assert (kept / "series.parquet").exists()
    assert not passing.exists()
    assert [path.name for path in cache.rglob("*")] == ["unfinished"]


def test_a_run_draws_itself(wt):
    drawn = wt.run("family")._repr_html_()
    assert "<svg" in drawn
    assert "<th>children</th>" in drawn
