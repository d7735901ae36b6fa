"""One window of samples and its lag sums."""
