"""The logs that contact sensors write, read by one reader."""

import sys

import h5py
import numpy as np
import pytest
from support.command import prism

from prism_ros.errors import InputError
from prism_ros.evaluation.reference_breaths import breathing_rate_per_min
from prism_ros.evaluation.truth import counted_rate_bpm
from prism_ros.recordings.datasets import find_entries
from prism_ros.recordings.reference_columns import LogConfig
from prism_ros.recordings.reference_log import read_reference_log
from prism_ros.recordings.sensor_log import contents_of

T_S = np.arange(40 * 50) / 50
PLETH, BELT = 60 + 25 * np.sin(2 * np.pi * 1.3 * T_S), 14 + 2 * np.sin(2 * np.pi * 0.3 * T_S)
BPM, PER_MIN = 78 + np.floor(T_S) % 3 - 1, 18 + np.floor(T_S) % 3 - 1


def rows(mark, *columns, end=""):
    return "".join(mark.join(f"{x:.3f}" for x in row) + f"{end}\n" for row in np.transpose(columns))


def rates(folder, name, text, **options):
    """The heart rate and the breathing rate that a log beside a video gives, or None."""
    (folder / "p.mp4").touch()
    (folder / name).write_text(text)
    config = LogConfig(**options)
    (entry,) = find_entries([folder], config)
    pulse = belt = None
    if entry.belt:
        belt = read_reference_log(entry.belt, 0, 40, [], "breathing", config)
    if not belt or contents_of(entry.reference, config) - {"breathing"}:
        pulse = read_reference_log(entry.reference, 0, 40, [], "pulse", config)
    return (
        pulse and round(counted_rate_bpm(pulse, 20)),
        belt and round(breathing_rate_per_min(belt, 35)),
    )


@pytest.mark.parametrize("header", ["time,pulse,respiration", "t,HR,Resp (mV)", "t,pleth,RSP"])
def test_a_wave_is_told_by_its_values(tmp_path, header):
    assert rates(tmp_path, "p.csv", f"{header}\n{rows(',', T_S, PLETH, BELT)}") == (78, 18)


@pytest.mark.parametrize("step", [1, 50, 100])
@pytest.mark.parametrize("header", ["t,pulse,resp", "t,Pulse Rate,Respiration Rate (breaths/min)"])
def test_a_rate_is_told_by_its_values(tmp_path, header, step):
    text = f"{header}\n{rows(',', T_S[::step], BPM[::step], PER_MIN[::step])}"
    assert rates(tmp_path, "p.csv", text) == (78, 18)


@pytest.mark.parametrize("seed", range(20))
def test_any_wave_and_any_smooth_rate_are_told_apart(tmp_path, seed):
    rng = np.random.default_rng(seed)
    t_s = np.arange(0, 40, 1 / rng.choice([20, 64, 250]))
    bpm, per_min, level = rng.uniform([40, 7, 30], [180, 45, 200])
    for is_wave, pulse, breathing in (
        (
            True,
            *(
                level / n * (1 + 0.2 * np.sin(np.pi * r / 30 * t_s))
                for n, r in ((1, bpm), (3, per_min))
            ),
        ),
        (False, bpm + 4 * np.sin(t_s), per_min + 2 * np.sin(t_s / 8)),
    ):
        (tmp_path / "p.csv").write_text(f"t,pulse,resp\n{rows(',', t_s, pulse, breathing)}")
        for sign in ("pulse", "breathing"):
            assert read_reference_log(tmp_path / "p.csv", 0, 40, [], sign).is_waveform == is_wave


NAMED = {"pulse_column": "2", "breathing_column": "3"}
LAYOUTS = {
    "Vernier": (
        "p.csv",
        '"Run 1:Time(s)","Run 1:Force(N)"\n' + rows(",", T_S, BELT),
        {},
        (None, 18),
    ),
    "Empatica's wave": ("BVP.csv", "1700000000.0\n50.0\n" + rows("", PLETH), {}, (78, None)),
    "Empatica's rate": ("HR.csv", "1700000000.0\n1.0\n" + "78.0\n" * 40, {}, (78, None)),
    "Polar": (
        "p_PPG.txt",
        "sensor timestamp [ns];channel 0;ambient\n" + rows(";", 1e9 * T_S, PLETH, T_S),
        {},
        (78, None),
    ),
    "OpenSignals": (
        "p.txt",
        '# OpenSignals\n# {"a": {"sampling rate": 50, "b": [1, 2]}}\n# EndOfHeader\n'
        + rows("\t", 50 * T_S, PLETH, BELT, end="\t"),
        {**NAMED, "sample_rate": 50},
        (78, 18),
    ),
    "Biopac": (
        "p.txt",
        "20 msec/sample\n2 channels\nPPG\nVolts\nRSP\nVolts\nsec\tCH1\tCH2\t\n\t2000\t2000\t\n"
        + rows("\t", T_S, PLETH, BELT, end="\t"),
        {"pulse_column": "ch1", "breathing_column": "CH2"},
        (78, 18),
    ),
    "no times": ("p.csv", "ppg,resp\n" + rows(",", PLETH, BELT), {"sample_rate": 50}, (78, 18)),
    "no headings": ("x.csv", rows(",", T_S, PLETH, BELT), {**NAMED, "time_column": "1"}, (78, 18)),
    "milliseconds": ("p.csv", "time,pulse\n" + rows(",", 1000 * T_S, PLETH), {}, (78, None)),
}


@pytest.mark.parametrize(("name", "text", "options", "right"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_maker_s_log_is_read_or_the_refusal_says_what_to_give(
    tmp_path, name, text, options, right
):
    assert rates(tmp_path, name, text, **options) == right
    if options:
        with pytest.raises(InputError, match=f"{name}: has no .*--(pulse-column|sample-rate)"):
            rates(tmp_path, name, text)


@pytest.mark.parametrize("start_s", [0, 1.7e9])
def test_a_row_a_minute_is_too_sparse(tmp_path, start_s):
    text = "timestamp,heart_rate\n" + rows(",", start_s + 60 * np.arange(600), BPM[::3][:600])
    with pytest.raises(InputError, match="too sparse"):
        rates(tmp_path, "p.csv", text)


def test_a_column_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="no column 'ir', among t, red"):
        rates(tmp_path, "p.csv", "t,red\n" + rows(",", T_S, PLETH), pulse_column="ir")


def test_a_belt_in_its_own_file_is_used_and_other_files_are_named(tmp_path):
    (tmp_path / "p_belt.csv").write_text("t,force\n" + rows(",", T_S, BELT))
    (tmp_path / "ACC.csv").write_text(rows(",", T_S, T_S))
    assert rates(tmp_path, "p.csv", "t,ppg\n" + rows(",", T_S, PLETH)) == (78, 18)
    assert find_entries([tmp_path])[0].notes == ("ACC.csv is not used",)


@pytest.mark.slow
def test_cohface_is_scored_as_it_is_unpacked(shared_data, tmp_path, monkeypatch):
    t_s, pulse, belt = np.loadtxt(shared_data / "cohface/subject1.csv", delimiter=",", skiprows=1).T
    (folder := tmp_path / "1" / "0").mkdir(parents=True)
    (folder / "data.avi").symlink_to(shared_data / "cohface" / "subject1.avi")
    with h5py.File(folder / "data.hdf5", "w") as file:
        file.update(time=t_s, pulse=pulse, respiration=belt, other=belt)
    arguments = "evaluate", tmp_path, "--methods=prism", "--cache", tmp_path / ".cache", "--jobs=1"
    run = prism(*arguments, "--csv=-")
    assert run.rows[0]["data_set"] == "COHFACE" and float(run.rows[0]["mae_bpm"]) < 2
    assert "took 'pulse' as the pulse's wave" in run.err and "not used: other" in run.err
    assert "'respiration' as the breathing's wave" in run.err
    (folder / "data.hdf5").write_bytes(b"cut off")
    assert "data.hdf5: cannot be read" in prism(*arguments).refusal
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "needs h5py" in prism(*arguments).refusal
