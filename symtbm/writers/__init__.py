"""Reports, plots and exported code."""
