"""What people look at: the overlay, the live page, the report and the terminal's lines."""
