"""From target to proof: prediction, allocation, demonstration and growth."""
