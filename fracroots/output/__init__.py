"""Tables, documents and plots, drawn from plain records and frames."""
