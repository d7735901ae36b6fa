"""What is wrong with a window's samples, and the cleaning of them."""
