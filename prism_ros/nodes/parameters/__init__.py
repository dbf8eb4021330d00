"""A node's parameters, from its command line and its parameter files."""
