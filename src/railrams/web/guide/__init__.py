"""The guided set-up: what to ask about a study, and what the answers mean for its settings."""
