"""The HTML report. It knows no kind of analysis by name."""
