"""ROS 2 and ROS 1 bags, read with no ROS installed."""
