"""What the nodes publish: messages, positions, pictures and diagnostics."""
