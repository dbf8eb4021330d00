"""Records of many robots, gathered into visits and people. Needs no ROS."""
