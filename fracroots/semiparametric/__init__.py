"""What is the order, with no error model? Estimates from beside a pole."""
