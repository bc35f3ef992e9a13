"""Pure functions: a Study or arrays in, frozen results out."""
