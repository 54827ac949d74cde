"""The value of a network or of a design: parts, the sweep, and importance."""
