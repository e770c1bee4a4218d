"""A file for each format that a summary prints in."""
