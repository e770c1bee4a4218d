"""What comes after a fit: predictions, their intervals and new data."""
