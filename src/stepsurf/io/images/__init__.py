"""A reader for each format of volume. Each says what the file holds, as `Series`."""
