import datetime
import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

from warptree import Range, RunError, UsageError, Warmup

FIRST, TOTAL = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]
NAMES = ["x1", "x2", "x3"]


def test_ishigamis_indices_built_in(wt):
    sweep = wt.sweep("ishigami", dict.fromkeys(NAMES, (-math.pi, math.pi)), design="sobol", samples=4096)
    assert sweep.sensitivity["first"].tolist() == pytest.approx(FIRST, abs=0.05)
    assert sweep.sensitivity["total"].tolist() == pytest.approx(TOTAL, abs=0.05)
    assert "<svg" in sweep._repr_html_()


def test_ishigamis_indices_through_salib(wt):
    problem = {"num_vars": 3, "names": NAMES, "bounds": [[-math.pi, math.pi]] * 3}
    x = sample(problem, 4096, calc_second_order=False, seed=1)
    y = wt.evaluate("ishigami", pd.DataFrame(x, columns=NAMES))["y"].to_numpy()
    assert y == pytest.approx(np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2, abs=1e-12)
    indices = analyze(problem, y, calc_second_order=False)
    assert indices["S1"] == pytest.approx(FIRST, abs=0.05)
    assert indices["ST"] == pytest.approx(TOTAL, abs=0.05)


def test_a_sweep_has_typed_tables(wt):
    vary = {
        "twin": [False, True],
        "start": Range(datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)),
        "name": ['"\\'],
    }
    sweep = wt.sweep("family", vary, replicates=2, paired=True, baseline={"twin": True}, records="births", series=True)
    assert [sweep.runs[c].dtype.kind for c in ("seed", "twin", "start", "children")] == ["u", "b", "M", "f"]
    assert set(sweep.runs["name"]) == {'"\\'}
    assert set(sweep.comparison["baseline"]) == {3, 4}
    assert sweep.records("births")["child"].dtype == "uint64"
    assert len(sweep.series) == 8 * 11
    assert sweep.page.exists()


def test_a_sweep_from_a_warm_up(wt):
    sweep = wt.sweep("family", {"pause": np.arange(2)}, warmup=Warmup(7, {"name": "Ada"}), records=True)
    assert sweep.records("births")["time"].tolist() == [7, 8, 9] * 2
    assert set(sweep.runs["children"]) == {10}


def test_evaluate_keeps_the_index_and_the_names_of_metrics(wt):
    points = pd.DataFrame({"name": ["#1", "small world", "NA"], "fails": [False, True, False]}, index=["c", "a", "c"])
    with pytest.raises(RunError, match="out of cheese"):
        wt.evaluate("family", points)
    values = wt.evaluate("family", points, replicates=2, allow_failures=True)
    expected = pd.DataFrame({"children": [10, math.nan, 10], "name": [2, math.nan, 2]}, index=points.index)
    pd.testing.assert_frame_equal(values, expected)
    with pytest.raises(UsageError, match='no parameter "x4"'):
        wt.evaluate("ishigami", [{"x4": 1}])
    with pytest.raises(UsageError, match="no value for x1"):
        wt.evaluate("ishigami", [{"x1": math.nan}])


def test_equal_calls_run_side_by_side(wt):
    with ThreadPoolExecutor(4) as threads:
        values = threads.map(lambda _: wt.evaluate("family", [{"pause": 5}]).loc[0, "children"], range(8))
    assert list(values) == [10] * 8


def test_paths_are_relative_to_the_working_folder(wt):
    Path("two.csv").write_text("from,to\na,b\n")
    Path("three.csv").write_text("from,to\na,b\nb,c\n")
    assert wt.sweep("epidemic", {"edges": ["two.csv", Path("three.csv")]}).runs["people"].tolist() == [2, 3]
    assert wt.evaluate("epidemic", [{"edges": "three.csv"}]).loc[0, "people"] == 3
    assert wt.evaluate("family", [{"name": "two.csv"}]).loc[0, "name"] == len("two.csv")


def test_a_refused_sweep_leaves_another_ones_folder_alone(wt):
    wt.sweep("ishigami", {"x1": [0, 1]}, out="out")
    with pytest.raises(UsageError, match="another sweep"):
        wt.sweep("ishigami", {"x1": [2]}, out="out")
    again = wt.resume("out")
    assert again.runs["x1"].tolist() == [0, 1]
    assert again.json["ran"] == 0


def test_a_calibration_of_a_dated_frame(wt):
    observed = pd.DataFrame({"children": [4, math.nan, 6]}, index=pd.date_range("2020-03-06", periods=3))
    days = Range(datetime.date(2020, 2, 28), datetime.date(2020, 3, 5))
    fit = wt.calibrate("family", observed, {"start": days, "twin": [True, False]}, budget=60)
    assert fit.best["start"] == "2020-03-02"
    assert fit.fit["fitted"].tolist() == [4, 6]
    assert fit.trials["twin"].dtype == bool
    assert "pin twin down" in fit.warnings[0]
    assert "<svg" in fit._repr_html_()
    assert wt.run(fit.scenario).series["date"][0] == pd.Timestamp("2020-03-02")
    with pytest.raises(UsageError, match='"deaths" is unknown'):
        wt.calibrate("family", observed.assign(deaths=1), {"start": days})


def test_the_manuals_samples_run(binary, root):
    class Trial:
        def suggest_float(self, *_):
            return 0.0

    Path("warptree").symlink_to(binary)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL):
        exec(code, names)
    assert names["fit"].best["transmit"] == pytest.approx(0.4, abs=0.1)
    assert names["indices"]["ST"][0] > names["indices"]["ST"][1]
    assert names["objective"](Trial()) == 240
