"""Ask and tell. The references are `learn`, and the checkpoint as pandas reads it."""

import gc
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import evenfill
import numpy as np
import pandas as pd
import pytest
from system import KILL, KILLED

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
FACTORS = {"a": (0, 2), "b": (1, 10, "log")}


def smooth(run):
    return {"y": math.sin(2 * run["a"]) + math.log(run["b"]) * run["a"]}


def test_it_chooses_the_runs_that_learn_does():
    campaign = evenfill.Campaign(FACTORS, 20, effort="low")
    assert campaign.model is None
    while runs := campaign.ask(2):
        for run in reversed(runs):
            campaign.tell(run, smooth(run))
    learned = evenfill.learn(smooth, FACTORS, 20, effort="low", progress=False)
    pd.testing.assert_frame_equal(campaign.runs, learned.runs)
    assert campaign.model.report.loo_relative_error == learned.error


def test_it_has_no_more_runs_once_the_target_is_met():
    campaign = evenfill.Campaign(FACTORS, target_error=0.05, effort="low")
    while (runs := campaign.ask(5)) and len(campaign.runs) < 60:
        for run in runs:
            campaign.tell(run, smooth(run))
    assert runs == [] and campaign.model.report.loo_relative_error <= 0.05


def test_every_way_of_failing_is_recorded_with_its_reason():
    campaign = evenfill.Campaign(FACTORS, response="y", failed_value=-9999)
    results = [{"y": 1, "converged": np.False_}, -9999, np.ma.masked, None, {"y": math.inf}, {"y": 1, "exit_code": 2}]
    *runs, last, good = campaign.ask(len(results) + 2)
    for run, result in zip(runs, results, strict=True):
        campaign.tell(run, result)
    campaign.tell(last, failure="no mesh")
    campaign.tell(good, {"y": 0, "converged": True, "spare": math.nan})
    assert campaign.runs.status[:8].tolist() == 7 * ["failed"] + ["done"]
    reasons = ["converged is False", "y is -9999", "y is NaN", "y is empty", "y is inf", "exit_code is 2", "no mesh"]
    assert campaign.runs.failure[:7].tolist() == reasons


def test_a_run_is_told_once_and_may_be_the_users_own():
    campaign = evenfill.Campaign(FACTORS)
    (run,) = campaign.ask()
    campaign.tell(run, failure="no licence")
    campaign.tell(run, 1.5)
    with pytest.raises(ValueError, match="has its result already"):
        campaign.tell(run, 2.5)
    with pytest.raises(ValueError, match="outside"):
        campaign.tell({"a": 3, "b": 1}, 1)
    campaign.tell({"a": 1, "b": 1}, 4)
    assert campaign.runs.dropna(subset="y").y.tolist() == [1.5, 4]


def test_threads_may_share_it():
    campaign = evenfill.Campaign(FACTORS, 16, effort="low")

    def work(_):
        while runs := campaign.ask():
            campaign.tell(runs[0], smooth(runs[0]))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert campaign.runs.status.tolist() == 16 * ["done"] and not campaign.runs.duplicated(["a", "b"]).any()


def test_its_checkpoint_is_locked_until_it_is_closed_or_gone(tmp_path):
    path = tmp_path / "runs.csv"
    with evenfill.Campaign(FACTORS, checkpoint=path) as first:
        runs = first.ask(3)
        first.tell(runs[1], 7)
        with pytest.raises(evenfill.CheckpointInUseError):
            evenfill.learn(smooth, FACTORS, 9, checkpoint=path)
    assert evenfill.Campaign(FACTORS, checkpoint=path).ask(2) == [runs[0], runs[2]]
    gc.collect()
    assert evenfill.Campaign(FACTORS, checkpoint=path).runs.y[1] == 7


TELLER = """
import os, sys, evenfill
campaign = evenfill.Campaign({"a": (0, 1)}, checkpoint=sys.argv[1])
for run in campaign.ask(300):
    campaign.tell(run, 2 * run["a"])
os.kill(os.getpid(), int(sys.argv[2]))
"""


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_result_that_was_told_survives_a_kill(kind, tmp_path):
    path = tmp_path / f"runs.{kind}"
    assert subprocess.run([sys.executable, "-c", TELLER, path, f"{KILL:d}"], timeout=120).returncode == KILLED
    runs = evenfill.Campaign({"a": (0, 1)}, checkpoint=path).runs
    assert len(runs) == 300 and runs.y.equals(2 * runs.a)
