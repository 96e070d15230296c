"""Files of faces, volumes and meshes."""
