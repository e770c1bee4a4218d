"""Does the answer hold? Outliers, breaks, unknown cycles and rival models."""
