"""The simplex method, and the scans of faces and points that feed it."""
