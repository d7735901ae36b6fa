"""`VAREstimate`, with its modes, its connectivity and its stored form."""
