from tests.generation.conftest import expected, out  # noqa: F401
