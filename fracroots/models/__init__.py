"""The front door: each call checks its arguments and makes one call down."""
