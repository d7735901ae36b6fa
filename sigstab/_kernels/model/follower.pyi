CLEAR: float
