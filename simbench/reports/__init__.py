"""CSV, PDF and figures, made from stored results alone."""
