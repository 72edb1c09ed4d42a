"""Which build of the compiled kernels runs on this processor."""


def vector_path() -> str:
    return "portable"
