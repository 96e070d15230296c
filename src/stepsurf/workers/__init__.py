"""Many items at once: cut into chunks, worked on in parallel, and answered in columns."""
