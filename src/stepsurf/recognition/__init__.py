"""Whether a plane contains a finite set of faces, with a proof either way."""
