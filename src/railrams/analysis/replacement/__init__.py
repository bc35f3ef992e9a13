"""When to replace: the cost of each interval over the life of the fleet."""
