"""Block diagrams, networks and multi-state systems, derived into Bel and Pl."""
