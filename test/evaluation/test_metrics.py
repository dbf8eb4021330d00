from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

from prism_ros.evaluation import plots
from prism_ros.evaluation.metrics import reliability, summarise
from prism_ros.evaluation.trial import Trial, Window
from prism_ros.evaluation.truth import true_rate_bpm
from prism_ros.pulse.result import Status
from prism_ros.recordings.datasets import Entry
from prism_ros.recordings.reference import Reference

T_S = np.arange(900) / 30
WINDOWS = [
    Window(10, 60, 61, 0.99, Status.OK),
    Window(20, 70, 65, 0.95, Status.OK),  # 5 bpm off is wrong
    Window(30, 80, 78, 1.0, Status.OK),
    Window(40, 90, 100, 0.1, Status.MOTION),
    Window(50, 90, nan, 0.0, Status.WARMING_UP),
    Window(60, 90),
]


def trial(windows, first_ok_s=10, data_set="set", condition="", method="prism"):
    return Trial(
        Entry("csv", data_set, condition, "a", Path(), Path()), method, windows, first_ok_s
    )


def test_every_metric_on_a_worked_example():
    row = summarise([trial(WINDOWS[:2], 8), trial(WINDOWS[2:3], 30), trial(WINDOWS[3:], inf)])[-1]
    assert (row.recordings, row.windows, row.no_guess, row.never_ok) == (3, 6, 2, 1)
    assert (row.mae_bpm, row.rmse_bpm, row.sd_bpm) == pytest.approx((4.5, 32.5**0.5, 31.5**0.5))
    assert row.pearson_r == pytest.approx(stats.pearsonr([60, 70, 80, 90], [61, 65, 78, 100])[0])
    assert (row.within_5_bpm, row.coverage) == pytest.approx((2 / 6, 3 / 6))
    assert (row.wrong_when_ok, row.triage_score) == pytest.approx((1 / 3, 1 / 6))
    assert row.first_ok_s == 30


@pytest.mark.filterwarnings("error")
def test_a_method_that_never_guesses_has_no_error_figures_and_no_credit():
    row = summarise([trial(WINDOWS[4:], inf)])[-1]
    assert np.isnan([row.mae_bpm, row.sd_bpm, row.pearson_r, row.wrong_when_ok]).all()
    assert (row.within_5_bpm, row.coverage, row.triage_score, row.first_ok_s) == (0, 0, 0, inf)


def test_unchecked_rates_count_as_answers_and_have_no_reliability():
    trials = [trial([Window(10, 60, 90, nan, Status.UNCHECKED)], method="pos")]
    row = summarise(trials)[-1]
    assert (row.coverage, row.wrong_when_ok, row.triage_score) == (1, 1, -1)
    assert reliability(trials) == []


def test_windows_are_pooled_by_condition_by_set_and_overall():
    trials = [
        trial(WINDOWS[:1], data_set="b", condition="rest"),
        trial(WINDOWS[:2], data_set="b", condition="gym"),
        trial(WINDOWS[3:4], data_set="a"),
    ]
    assert [(r.data_set, r.condition, r.mae_bpm) for r in summarise(trials)] == [
        ("a", "all", 10),
        ("b", "gym", 3),
        ("b", "rest", 1),
        ("b", "all", 7 / 3),
        ("all", "all", 17 / 4),
    ]


def test_reliability_sorts_guesses_by_their_confidence():
    rows = [row for row in reliability([trial(WINDOWS)]) if row.windows]
    assert [(r.confidence_from, r.windows, r.mean_confidence, r.within_5_bpm) for r in rows] == [
        (0.0, 1, 0.1, 0),
        (0.9, 1, 0.95, 0),
        (0.97, 2, 0.995, 1),
    ]


def test_the_plots_show_the_errors():
    answered, withheld, bias, *_ = plots.bland_altman([trial(WINDOWS)]).axes[0].lines
    assert answered.get_xydata().tolist() == [[60.5, 1], [67.5, -5], [79, -2]]
    assert withheld.get_xydata().tolist() == [[95, 10]]
    assert bias.get_ydata()[0] == 1
    curve, marker = plots.coverage_against_error([trial(WINDOWS)]).axes[0].lines
    assert curve.get_xdata() == pytest.approx([400 / 6, 50, 200 / 6, 100 / 6])
    assert curve.get_ydata() == pytest.approx([4.5, 8 / 3, 1.5, 2])
    assert marker.get_xydata()[0] == pytest.approx([50, 8 / 3])


@pytest.mark.parametrize("seed", range(5))
def test_a_waveforms_rate_is_its_detrended_periodograms_peak(seed):
    ppg = np.random.default_rng(seed).normal(size=900) + T_S
    hz, power = signal.periodogram(ppg[300:600], 30, nfft=2**14, detrend="linear")
    inside = (hz >= 0.6) & (hz <= 3.3)
    expected_bpm = 60 * hz[inside][power[inside].argmax()]
    assert true_rate_bpm(Reference(T_S, ppg, True), 20) == pytest.approx(expected_bpm)


def test_a_rate_reference_is_averaged_without_its_dropouts():
    hr = 60 + T_S
    assert true_rate_bpm(Reference(T_S, hr, False), 20) == pytest.approx(hr[300:600].mean())
    assert true_rate_bpm(Reference(T_S[::30], hr[::30], False), 20) == pytest.approx(74.5)
    hr[440:460] = 0
    assert true_rate_bpm(Reference(T_S, hr, False), 20) == pytest.approx(75, abs=0.1)


@pytest.mark.parametrize("is_waveform", [False, True])
def test_a_reference_that_is_absent_or_flat_gives_no_rate(is_waveform):
    values = 70 + np.sin(7 * T_S)
    values[300:400] = np.nan
    values[600:] = 0
    rates = [true_rate_bpm(Reference(T_S, values, is_waveform), end) for end in (10, 20, 30, 40)]
    assert np.isnan(rates).tolist() == [False, True, True, True]
