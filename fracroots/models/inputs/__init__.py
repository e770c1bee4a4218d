"""The door: every argument is checked here, once, for every entry point."""
