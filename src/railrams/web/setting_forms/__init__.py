"""A box for each setting, made from the model of the settings."""
