"""The types that declare a distribution. The declarations are in `cvgen.distributions`."""
