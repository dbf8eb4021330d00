from prism_ros.nodes.arrival import SimulatedArrival


def test_a_message_keeps_its_arrival_however_long_it_has_waited():
    """A tick comes every 10 ns of wall time, and the bag plays at 4x."""
    arrival = SimulatedArrival()
    assert arrival.of(0) is None
    for wall_ns in range(0, 3000, 10):
        arrival.add_tick(wall_ns, 4 * wall_ns)
    assert [arrival.of(wall_ns) for wall_ns in (0, 1, 1505, 9999)] == [0, 40, 6040, 11960]


def test_a_wall_clock_that_is_set_back_gives_the_simulated_time_now():
    arrival = SimulatedArrival()
    arrival.add_tick(1000, 50)
    arrival.add_tick(10, 60)
    assert arrival.of(9) == 60
