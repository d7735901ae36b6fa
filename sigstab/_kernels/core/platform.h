/* What differs between compilers, and what this processor can run. */
#ifndef SIGSTAB_PLATFORM_H
#define SIGSTAB_PLATFORM_H

/* Vector types, attributes and assembly. clang has them on Windows too, where it omits __GNUC__. */
#if defined(__GNUC__) || defined(__clang__)
#define HAS_GNU_EXTENSIONS
#endif

#if defined(__clang__)
/* Given a count, clang unrolls before it inlines and learns the sizes, and the sums stay in memory. */
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED _Pragma("clang loop unroll(full)")
#define ROLLED _Pragma("clang loop unroll(disable)")
#elif defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
#else
/* MSVC has no pragma that unrolls. */
#define ALWAYS_INLINE __forceinline
#define UNROLLED
#define ROLLED
#endif

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#define IS_X86_64
#include <immintrin.h>
#if defined(__clang__) && defined(_MSC_VER)
/* There immintrin.h leaves out the sets that no flag names. Each of these needs the one before. */
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#endif

/* The processor is asked directly: __builtin_cpu_supports needs a library that some linkers lack. */
typedef struct { unsigned eax, ebx, ecx, edx; } CpuidLeaf;
#if defined(HAS_GNU_EXTENSIONS)
static inline CpuidLeaf read_cpuid(int number) {
    CpuidLeaf leaf;
    __asm__("cpuid" : "=a"(leaf.eax), "=b"(leaf.ebx), "=c"(leaf.ecx), "=d"(leaf.edx) : "a"(number), "c"(0));
    return leaf;
}
/* Volatile, or it could run before the test that the processor has it. */
static inline unsigned registers_saved_by_system(void) {
    unsigned low;
    __asm__ __volatile__("xgetbv" : "=a"(low) : "c"(0) : "edx");
    return low;
}
#else
#include <intrin.h>
static inline CpuidLeaf read_cpuid(int number) {
    int words[4];
    __cpuidex(words, number, 0);
    return (CpuidLeaf){words[0], words[1], words[2], words[3]};
}
static inline unsigned registers_saved_by_system(void) { return (unsigned)_xgetbv(0); }
#endif

static inline int cpu_has_avx2(void) {
    const unsigned fma_xgetbv_avx = 1 << 12 | 1 << 27 | 1 << 28, xmm_ymm = 1 << 1 | 1 << 2, avx2 = 1 << 5;
    return read_cpuid(0).eax >= 7 && (read_cpuid(1).ecx & fma_xgetbv_avx) == fma_xgetbv_avx
        && (registers_saved_by_system() & xmm_ymm) == xmm_ymm && (read_cpuid(7).ebx & avx2);
}

static inline int cpu_has_avx512(void) {
    const unsigned masks_zmm = 7 << 5, foundation = 1 << 16;
    return cpu_has_avx2() && (registers_saved_by_system() & masks_zmm) == masks_zmm && (read_cpuid(7).ebx & foundation);
}
#else
static inline int cpu_has_avx2(void) { return 0; }
static inline int cpu_has_avx512(void) { return 0; }
#endif

#endif
