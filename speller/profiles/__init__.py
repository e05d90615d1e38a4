"""Settings, and what is kept about each participant."""
