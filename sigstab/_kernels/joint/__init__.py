"""One vector autoregression of many channels, from samples to a model that is proved stable."""
