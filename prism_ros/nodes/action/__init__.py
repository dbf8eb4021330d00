"""One measurement on request."""
