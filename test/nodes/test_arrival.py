import pytest

from prism_ros.timeline.arrival import SimulatedArrival, WallArrival


def test_a_message_keeps_its_arrival_however_long_it_has_waited():
    """A tick comes every 10 ns of wall time, and the bag plays at 4x."""
    arrival = SimulatedArrival()
    assert arrival.of(0) is None
    for wall_ns in range(0, 3000, 10):
        arrival.add_tick(wall_ns, 4 * wall_ns)
    assert [arrival.of(wall_ns) for wall_ns in (0, 1, 1505, 9999)] == [0, 40, 6040, 11960]


def test_frames_that_have_always_come_late_are_set_beside_the_ticks_that_were_sent_with_them():
    arrival = SimulatedArrival()
    for wall_ns in range(100, 3000, 10):
        info = {"source_timestamp": wall_ns, "received_timestamp": wall_ns + 1}
        arrival.add_tick(arrival.tick_arrival.of(info), 4 * wall_ns)
    assert arrival.of(1500 + 900, delay_ns=900) == 6000
    assert arrival.of(1500, delay_ns=-5 * 10**9) == 6000  # its sender has another clock


def test_a_wall_clock_that_is_set_back_gives_the_simulated_time_now():
    arrival = SimulatedArrival()
    arrival.add_tick(1000, 50)
    arrival.add_tick(10, 60)
    assert arrival.of(9) == 60


@pytest.mark.parametrize("offset_s", [0, -500, 3])
def test_the_nodes_own_backlog_does_not_count_where_receipt_is_the_time_of_taking(offset_s):
    arrival, start_ns = WallArrival(), 10**18
    for sent_ns in range(start_ns, start_ns + 8 * 10**9, 10**8):
        taken_ns = sent_ns + (sent_ns - start_ns) // 2 + 1000
        info = {"source_timestamp": sent_ns + offset_s * 10**9, "received_timestamp": taken_ns}
        assert arrival.of(info) == sent_ns + 1000
