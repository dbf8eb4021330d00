"""Finding: from a frame to the places where a detector sees a face."""
