"""When a confident guess becomes an answer."""

import math

import pytest

from prism_ros.pulse.decision import Decision
from prism_ros.pulse.features import Features

WITNESSED = Features(*[0.0] * len(Features._fields))
ALONE = WITNESSED._replace(concentration=-1, confirmed=-1)


def answers(risk, odds, rates_bpm, features=WITNESSED, may_answer=True):
    """After one second at another rate, in which the confidence has risen."""
    decision = Decision({risk: {"bias": math.log(odds)}})
    decision.update(features, 200, False, 0.9)
    return [decision.update(features, rate, may_answer, 0.9)[1] for rate in rates_bpm]


def test_a_sure_rate_with_a_witness_is_answered_at_once():
    assert answers("light", 0.001, [70]) == [True]


def test_no_rate_begins_without_a_witness():
    assert not any(answers("noise", 0.001, [70] * 60, ALONE))


@pytest.mark.parametrize("risk", ["noise", "light", "half", "harmonic"])
def test_a_small_risk_of_a_gross_error_bars_a_first_answer(risk):
    assert answers("miscount", 0.05, [70]) == [True]
    assert not any(answers(risk, 0.05, [70] * 60))


def test_no_rate_is_answered_that_is_ruled_out_or_not_confident():
    assert not any(answers("noise", 0.001, [70] * 9, may_answer=False))
    assert not any(answers("noise", 0.2, [70] * 9))


@pytest.mark.parametrize(
    ("doubt_s", "rate_bpm", "ok"), [(3, 72, True), (4, 72, False), (1, 90, False)]
)
def test_only_the_same_rate_goes_on_after_a_short_doubt(doubt_s, rate_bpm, ok):
    decision = Decision({"noise": {"bias": -9}})
    assert [decision.update(WITNESSED, 70, True, 0.9)[1] for _ in range(2)][-1]
    for _ in range(doubt_s):
        decision.update(ALONE, 150, False, 0.9)
    assert decision.update(ALONE, rate_bpm, True, 0.9)[1] == ok
