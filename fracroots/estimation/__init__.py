"""What is the order? Fits, the choice among them, and their forecasts."""
