"""Boolean structure, independent modules and decision diagrams."""
