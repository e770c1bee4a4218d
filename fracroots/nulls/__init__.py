"""Null distributions of the statistics, behind one interface."""
