"""What the launch files share, and the programs that only they start.

`ros2 launch` runs in the system's Python, which sees none of the pip packages. So what it imports
uses only ROS and the standard library. bag_probe, recorder and replay_pacer are programs.
"""
