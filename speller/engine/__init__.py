"""EEG and events in, selections out."""
