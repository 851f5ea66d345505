import evenfill
import numpy as np
import pytest
from scipy import stats
from smt.sampling_methods import LHS
from smt.surrogate_models import KRG


def test_the_sampling_method_feeds_smts_kriging():
    sample = evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 1.0], [-2.0, 2.0]]), effort="low")
    x, at = sample(30), np.array([[0.4, 1.0]])
    assert x[:, 1].min() < -1.9
    kriging = KRG(print_global=False)
    kriging.set_training_values(x, np.sin(4 * x[:, 0]) + x[:, 1] ** 2)
    kriging.train()
    assert kriging.predict_values(at)[0, 0] == pytest.approx(np.sin(1.6) + 1, abs=0.01)


LIMITS = np.array([[0.0, 1.0], [5.0, 9.0], [-1.0, 1.0]])
# Older releases have `random_state`, which follows other rules.
HAS_SEED = "seed" in LHS(xlimits=LIMITS).options._declared_entries


@pytest.mark.parametrize("kind", [evenfill.smt.SpaceFilling, *[LHS] * HAS_SEED])
@pytest.mark.parametrize("source", [int, np.random.default_rng])
def test_each_call_is_new_and_a_seed_fixes_the_sequence_as_with_smts_own(kind, source):
    def calls(**options):
        sampler = kind(xlimits=LIMITS, **options)
        return [sorted(sampler(9).tolist()) for _ in range(2)]

    first, second = calls(seed=source(3))
    unseeded = calls(seed=None)
    assert first != second and calls(seed=source(3)) == [first, second] and unseeded[0] != unseeded[1]


def test_every_criterion_of_smt_is_taken():
    def sample(criterion):
        return evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 1.0]] * 3), criterion=criterion, seed=2, effort="low")(
            20
        )

    samples = {
        criterion: sample(criterion)
        for criterion in LHS(xlimits=LIMITS).options._declared_entries["criterion"]["values"]
    }
    assert np.array_equal(samples["c"], evenfill.design(20, 3, seed=2, effort="low"))
    assert np.array_equal(samples["maximin"], evenfill.design(20, 3, seed=2, objective="separation", effort="low"))
    assert abs(stats.spearmanr(samples["corr"]).statistic - np.eye(3)).max() < 0.01


def test_an_expanded_sample_keeps_its_rows_and_stays_latin():
    sampler = evenfill.smt.SpaceFilling(xlimits=LIMITS, seed=0)
    old = LHS(xlimits=LIMITS, criterion="m", **{"seed" if HAS_SEED else "random_state": 1})(6)
    grown = sampler.expand_lhs(old, 12)
    slices = (18 * (grown - LIMITS[:, 0]) / np.ptp(LIMITS, axis=1)).astype(int)
    assert np.array_equal(grown[:6], old) and np.array_equal(np.sort(slices, axis=0).T, [range(18)] * 3)
