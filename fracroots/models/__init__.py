"""The model, its results, scans and estimation: the layer that knows pandas."""
