"""The LFM method."""
