"""Reports, on screen and as CSV and xlsx."""
