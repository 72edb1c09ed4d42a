"""The instruction sets that this processor and its operating system offer."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define HAS_AVX2 (HAS("avx2") && HAS("fma"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512vl") && HAS("avx512dq"))
    """
    bint HAS_AVX2
    bint HAS_AVX512


def vector_paths():
    """Widest first."""
    offered = {"avx512": HAS_AVX512, "avx2": HAS_AVX2, "portable": True}
    return [path for path in offered if offered[path]]
