"""The summaries and plots of each analysis."""
