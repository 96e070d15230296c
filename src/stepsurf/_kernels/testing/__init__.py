"""Ways into the kernels that only the tests use."""
