"""How messages reach a node: topics, QoS, arrival times and losses."""
