"""What an inversion finds."""
