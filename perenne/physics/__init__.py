"""One pure array function per equation. Knows nothing of probability."""
