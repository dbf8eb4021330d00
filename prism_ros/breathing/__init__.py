"""Chest motion to checked breathing rates. It knows no pixels and no ROS."""
