"""Events, recordings and signals: plain values."""
