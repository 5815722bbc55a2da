"""A search that learns from its dead ends, for choices that put lags between times. It knows no problem kind."""
