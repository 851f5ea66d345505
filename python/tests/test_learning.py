"""The whole loop. An interrupted or distributed call is checked against an undisturbed one in this process."""

import enum
import json
import math
import os
import random
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor

import evenfill
import numpy as np
import pandas as pd
import pytest
from system import KILL, KILLED

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
FACTORS = {"a": (0, 2), "b": (1, 10, "log")}
QUICK = {"effort": "low", "progress": False, "batch": 4}
BUDGET = 18


def smooth(run):
    return math.sin(2 * run["a"]) + math.log(run["b"]) * run["a"]


@pytest.fixture(scope="module")
def undisturbed():
    return evenfill.learn(smooth, FACTORS, BUDGET, **QUICK)


def test_it_spends_the_budget_and_predicts_the_closed_form(undisturbed):
    runs, points = undisturbed.runs, evenfill.design(200, FACTORS, method="random")
    assert list(runs) == ["a", "b", "y", "status", "failure"] and (runs.status == "done").all()
    assert runs.y.tolist() == [smooth(run) for run in runs.to_dict("records")]
    truth = np.array([smooth(run) for run in points.to_dict("records")])
    assert np.sqrt(np.mean((undisturbed.model.predict(points)["mean"] - truth) ** 2)) < 0.02 * truth.std()
    assert [n for n, _ in undisturbed.history] == [9, 13, 17, 18] and undisturbed.history[-1][1] == undisturbed.error


def test_it_stops_at_the_target_and_says_how_it_is_going(capsys):
    result = evenfill.learn(smooth, FACTORS, 200, target_error=0.05, effort="low")
    assert len(result.runs) < 40 and result.error <= 0.05 and all(error > 0.05 for _, error in result.history[:-1])
    assert capsys.readouterr().err.splitlines()[-1].startswith(f"{len(result.runs)} of 200 runs, error about ")
    with pytest.warns(evenfill.EvenfillWarning, match="above the target of 1e-10 %"):
        evenfill.learn(smooth, FACTORS, 5, target_error=1e-12, **QUICK)


def test_failures_are_recorded_and_then_avoided():
    def fragile(run):
        if run["a"] > 1.4:
            raise ArithmeticError("=diverged,\nbadly")
        return {"lift": smooth(run), "drag": math.nan if run["b"] > 9 else run["b"], "solver": "fine", "a": run["a"]}

    later = []
    for seed in range(4):
        with pytest.warns(evenfill.EvenfillWarning, match="of 42 runs failed"):
            result = evenfill.learn(fragile, FACTORS, 42, seed=seed, **QUICK | {"batch": 8})
        runs = result.runs
        assert list(runs) == ["a", "b", "lift", "drag", "solver", "status", "failure"]
        assert (runs.status == "failed").equals((runs.a > 1.4) | (runs.b > 9))
        assert set(runs.failure[runs.a > 1.4]) == {"ArithmeticError: =diverged, badly"}
        assert [report.response for report in result.model.report] == ["lift", "drag"]
        later.extend(runs.a[10:])
    # Even runs would fail 30 % of the time, and a model that took failures for holes nearly always.
    assert np.mean(np.array(later) > 1.4) < 0.2


def test_an_output_is_a_response_if_it_is_mostly_a_number():
    def uneven(run):
        return {"y": smooth(run), "z": "3 errors" if run["a"] < 0.3 else run["b"]} | (
            {"retries": 1} if run["a"] > 1.8 else {}
        )

    result = evenfill.learn(uneven, FACTORS, 10, **QUICK | {"batch": 8})
    assert [report.response for report in result.model.report] == ["y", "z"]
    assert "3 errors" in result.runs.z.tolist() and 0 < result.runs.retries.count() < 5


def test_a_simulator_may_say_that_it_failed_and_its_arrays_are_kept():
    def frank(run):
        return {"y": smooth(run), "solver": "Diverged" if run["a"] > 1.5 else "ok", "field": np.arange(2000) / 7}

    runs = evenfill.learn(frank, FACTORS, 8, **QUICK | {"batch": 8}).runs
    assert (runs.status == "failed").equals(runs.a > 1.5) and (runs.a > 1.5).any()
    assert json.loads(runs.field[0]) == [step / 7 for step in range(2000)]


def test_a_simulator_that_never_works_is_an_error_with_its_reason():
    with pytest.raises(RuntimeError, match=r"7 of 7 runs failed.*KeyError: 'c'") as caught:
        evenfill.learn(lambda run: run["c"], FACTORS, 7, **QUICK)
    assert len(caught.value.runs) == 7
    with pytest.raises(evenfill.SimulatorError, match=r'1 of 1 runs failed.*no "Lift", only "lift"'):
        evenfill.learn(lambda run: {"lift": 1.0}, {"a": range(4)}, 7, response="Lift", **QUICK)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"effort": "hard"}, "effort"),
        ({"checkpoint": "no/such/folder.csv"}, "folder"),
        ({"checkpoint": "runs.npy"}, "npy"),
        ({"checkpoint": "mine.csv"}, 'no column "status"'),
        ({"target_error": 5}, "share"),
        ({"response": "A"}, "use already"),
        ({"batch": 0}, "at least 1"),
    ],
)
def test_a_slip_is_refused_before_any_run(slip, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "mine.csv").write_text("a,b,y\n1,2,3\n")
    made = []
    with pytest.raises(ValueError, match=message):
        evenfill.learn(made.append, FACTORS, 9, **QUICK | slip)
    assert not made and mine.read_text() == "a,b,y\n1,2,3\n"


def test_the_order_of_finishing_does_not_matter(undisturbed):
    def slow(run):
        time.sleep(random.random() / 50)
        return smooth(run)

    with ThreadPoolExecutor(9) as executor:
        assert evenfill.learn(slow, FACTORS, BUDGET, executor=executor, **QUICK).runs.equals(undisturbed.runs)


def test_a_broken_executor_fails_no_run_and_loses_none(undisturbed, tmp_path):
    class Flaky:
        count = 0

        def submit(self, work, *arguments):
            future, self.count = Future(), self.count + 1
            if self.count > 6:
                raise BrokenExecutor
            future.set_exception(BrokenExecutor()) if self.count == 6 else future.set_result(work(*arguments))
            return future

    settings = QUICK | {"checkpoint": tmp_path / "runs.csv"}
    with pytest.raises(BrokenExecutor):
        evenfill.learn(smooth, FACTORS, BUDGET, executor=Flaky(), **settings)
    assert pd.read_csv(tmp_path / "runs.csv").status.tolist() == 5 * ["done"] + 4 * ["pending"]
    assert evenfill.learn(smooth, FACTORS, BUDGET, **settings).runs.equals(undisturbed.runs)


def test_a_checkpoint_may_have_been_through_a_spreadsheet(undisturbed, tmp_path):
    runs = undisturbed.runs[:13].assign(note=range(13)).rename(columns=str.upper)
    runs.loc[11, ["Y", "STATUS"]] = None
    runs.to_csv(tmp_path / "runs.csv", sep=";", decimal=",", index=False)
    resumed = evenfill.learn(smooth, FACTORS, BUDGET, checkpoint=tmp_path / "runs.csv", **QUICK).runs
    assert np.array_equal(resumed[["a", "b", "Y"]], undisturbed.runs[["a", "b", "y"]]) and resumed.NOTE.count() == 13


class Shape(enum.Enum):
    ROUND = 1
    FLAT = 2


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_a_resumed_call_gives_the_simulator_the_same_values_and_types(kind, tmp_path):
    factors = {
        "x": (0, 1),
        "count": range(1, 9),
        "cooled": [False, True],
        "mesh": ["007", "=fine", None],
        "shape": list(Shape),
        "gap": {"levels": [0.5, 1, 4]},
        "status": 9.0,
    }
    calls = {"whole": [], "resumed": []}

    def learned(name, stop=None, **settings):
        def simulator(run):
            if len(calls[name]) == stop:
                raise KeyboardInterrupt
            calls[name].append(repr(run))
            return {"y": run["x"] * run["count"] + run["gap"], "ok": run["cooled"], "tag": "=1+1"}

        return evenfill.learn(simulator, factors, 14, **QUICK, **settings).runs

    with pytest.raises(KeyboardInterrupt) as caught:
        learned("resumed", stop=5, checkpoint=tmp_path / f"runs.{kind}")
    assert caught.value.runs.y.count() == 5
    pd.testing.assert_frame_equal(learned("resumed", checkpoint=tmp_path / f"runs.{kind}"), learned("whole"))
    assert calls["resumed"] == calls["whole"] and "<Shape.FLAT: 2>" in "".join(calls["whole"])


def test_it_keeps_to_constraints_and_stops_when_the_levels_run_out():
    with pytest.warns(evenfill.EvenfillWarning, match="stopped at 10 of 30 runs"):
        factors = {"i": range(4), "j": range(4)}
        runs = evenfill.learn(lambda run: run["i"] ** 2 + run["j"], factors, 30, where="i + j <= 3", **QUICK).runs
    assert sorted(zip(runs.i, runs.j, strict=True)) == [(i, j) for i in range(4) for j in range(4 - i)]


CALLER = """
import json, math, os, sys
import evenfill
from distributed import Client

def smooth(run):
    return math.sin(2 * run["a"]) + math.log(run["b"]) * run["a"]

def die(stage, done, total):
    if done >= 11:
        os.kill(os.getpid(), kill)

factors, budget, settings, kill = json.loads(sys.argv[2])
evenfill.learn(smooth, factors, budget, executor=Client(sys.argv[1]), **settings | {"progress": die})
"""


def logged(path, fatal_call=None):
    """`smooth`, as a closure that workers can have without this module. Each call leaves a line."""

    def simulator(run):
        with open(path, "a+") as log:
            print(run["a"], file=log, flush=True)
            log.seek(0)
            if log.read().splitlines()[fatal_call:][:1] == [str(run["a"])] and not os.path.exists(f"{path}.killed"):
                open(f"{path}.killed", "x").close()
                os.kill(os.getpid(), KILL)
        return math.sin(2 * run["a"]) + math.log(run["b"]) * run["a"]

    return simulator


def test_a_killed_caller_resumes_on_a_dask_cluster(client, undisturbed, tmp_path):
    settings = QUICK | {"checkpoint": str(tmp_path / "runs.csv")}
    command = [sys.executable, "-c", CALLER, client.scheduler.address, json.dumps([FACTORS, BUDGET, settings, KILL])]
    assert subprocess.run(command, timeout=120).returncode == KILLED
    finished = pd.read_csv(tmp_path / "runs.csv").y.count()
    resumed = evenfill.learn(logged(tmp_path / "log", BUDGET), FACTORS, BUDGET, executor=client, **settings)
    assert resumed.runs.equals(undisturbed.runs)
    assert 11 <= finished <= 13 and len((tmp_path / "log").read_text().split()) == BUDGET - finished


def test_a_dask_worker_killed_in_a_run_changes_nothing(client, undisturbed, tmp_path):
    result = evenfill.learn(logged(tmp_path / "log", 10), FACTORS, BUDGET, executor=client, **QUICK)
    assert (tmp_path / "log.killed").exists() and result.runs.equals(undisturbed.runs)


def test_extend_takes_a_model_or_its_file_as_the_command_does(undisturbed, tmp_path, python):
    runs = undisturbed.runs[["a", "b", "y"]]
    runs.to_csv(tmp_path / "runs.csv", index=False)
    undisturbed.model.save(tmp_path / "model.json")
    with pytest.warns(evenfill.EvenfillNote, match=r'error in "y" should go from .* \(estimated\)'):
        grown = evenfill.extend(runs, 3, model=undisturbed.model)
    assert grown.equals(evenfill.extend(runs, 3, FACTORS, model=tmp_path / "model.json"))
    written = python("-m", "evenfill", "extend", "runs.csv", "--add", 3, "--model", "model.json").splitlines()[-3:]
    assert [[float(cell) for cell in line.split(",")[:2]] for line in written] == grown[["a", "b"]][-3:].values.tolist()
    other = evenfill.extend(runs, 3, model=undisturbed.model, acquisition="variance")
    assert not other.equals(grown)
    written = python("-m", "evenfill", "extend", "runs.csv", "--add=3", "--model=model.json", "--acquisition=variance")
    assert float(written.splitlines()[-1].split(",")[0]) == other.a.iloc[-1]
    with pytest.raises(ValueError, match="use one of imse"):
        evenfill.extend(runs, 3, model=undisturbed.model, acquisition="best")
    with pytest.raises(ValueError, match="would replace the model"):
        evenfill.extend(runs, 3, model=tmp_path / "model.json", output=tmp_path / "model.json")
