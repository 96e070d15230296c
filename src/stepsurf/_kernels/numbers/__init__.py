"""Numbers beyond int64: integers of 256 bits, the decimals of floats, and boxes of vectors."""
