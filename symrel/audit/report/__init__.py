"""An audit as a report: one outline, written as Markdown or as a page."""
