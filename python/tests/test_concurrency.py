import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import evenfill
import numpy as np
import pytest
from distributed import Client, LocalCluster
from system import KILL

ENDLESS = (4_294_967_291, 12)


def test_other_threads_run_during_a_call_and_ctrl_c_stops_it():
    # A shell starts background jobs with the signal ignored, and the call would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    started = threading.Event()

    def interrupt():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        evenfill.korobov(*ENDLESS, progress=lambda *_: started.set())


def test_an_error_in_the_progress_function_ends_the_call():
    def fail(stage, done, total):
        raise LookupError(stage, done < total)

    with pytest.raises(LookupError, match="multipliers', True"):
        evenfill.korobov(*ENDLESS, progress=fail)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_workers_give_the_parents_design_after_it_has_used_threads(start):
    expected = evenfill.design(8, 3)
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert np.array_equal(pool.apply_async(evenfill.design, (8, 3)).get(60), expected)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_finds_the_optimum_of_an_exhaustive_fplll_search(pool):
    with pool(2) as executor:
        assert evenfill.korobov(65521, 3, executor=executor).a == 8718
        assert evenfill.korobov(7, 2, executor=executor).a == 2


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_answer():
    n, d = 20_000_003, 6
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done, total):
            if victims and done < total // 2:
                os.kill(victims.pop(), KILL)

        assert evenfill.korobov(n, d, executor=client, parts=200, progress=kill_one) == evenfill.korobov(n, d)
        assert not victims
