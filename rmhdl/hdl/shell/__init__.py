"""These stages lie around every construction's path, between it and the core's ports."""
