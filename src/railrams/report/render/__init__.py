"""A Document in each kind of output."""
