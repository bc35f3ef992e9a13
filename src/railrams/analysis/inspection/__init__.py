"""How often to inspect, by the delay-time model."""
