"""The shipped table, published values and example data. Data only."""
