"""The distributions, apart from the tests on data."""
