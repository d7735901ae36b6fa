"""Joint models of many channels: `fit_var`, `sliding_fit_var`, `SlidingVAR` and `select_order_var`."""
