"""Static and dynamic fault trees, derived into failure-time distributions."""
