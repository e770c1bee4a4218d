"""Is the order this one? The LM test, its grids, windows, tables and experiments."""
