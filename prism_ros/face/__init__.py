"""The protocol that a face detector of your own must meet."""
