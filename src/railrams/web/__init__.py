"""The team's workbench: a Django application over the same Study and Document."""
