"""The boundaries of voxel solids."""
