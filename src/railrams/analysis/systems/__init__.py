"""Block diagrams and fault trees, over one decision-diagram engine."""
