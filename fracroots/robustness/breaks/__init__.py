"""Breaks at unknown dates, and tests of the orders that allow for the search."""
