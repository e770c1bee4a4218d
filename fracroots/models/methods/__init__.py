"""The methods of RobinsonLM, a file for each folder that answers them."""
