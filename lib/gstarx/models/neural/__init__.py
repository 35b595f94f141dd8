"""Neural hybrids: recurrent networks on the GSTAR inputs, and feed-forward ones on lags."""
