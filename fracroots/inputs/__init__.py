"""pandas and patsy in, one checked and frozen specification out."""
