"""From a stream of samples to a table of estimates."""
