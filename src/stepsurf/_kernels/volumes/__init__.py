"""Boundaries of voxel shapes, and their segmentation."""
