"""Models and estimates, and what follows from them."""
