import numpy as np

from prism_ros.nodes.input.losses import DropCounter


def test_sequence_numbers_count_drops_and_a_restart_is_none():
    counter = DropCounter()
    assert [counter.by_sequence(number) for number in (40, 41, 45, 1, 2, 4)] == [0, 0, 3, 0, 0, 1]


def test_stamps_count_drops_through_jitter_but_not_pauses_or_jumps():
    rng = np.random.default_rng(0)
    t_s = np.arange(900) / 30 + rng.uniform(-0.003, 0.003, 900)
    kept = np.ones(900, bool)
    kept[rng.choice(np.arange(40, 280), 30, replace=False)] = False
    t_s[300:] += 60
    t_s[600:] -= 500
    counter = DropCounter()
    assert sum(counter.by_stamp(round(t * 1e9)) for t in t_s[kept]) == 30
