"""One order under each reasonable variant of its model."""
