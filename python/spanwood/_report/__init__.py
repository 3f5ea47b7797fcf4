"""The report: one HTML file that shows a clustering to someone who has no Python."""
