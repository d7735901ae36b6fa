/* Includes the file that PACK_BODY names, once for each instruction set.
 *
 * A body is written in terms of a "pack" of WIDTH doubles and the few operations below.
 */
#ifndef SIGSTAB_PACKS_H
#define SIGSTAB_PACKS_H

#include <stddef.h>
#include <string.h>

#include "platform.h"

/* Portable: two lanes where the compiler has vector types (SSE2, NEON), otherwise one. */
#define NAME(name) baseline_##name
#define TARGET
#if defined(HAS_GNU_EXTENSIONS)
#define WIDTH 2
typedef double baseline_pack __attribute__((vector_size(16)));
static inline baseline_pack baseline_splat(double x) { return (baseline_pack){x, x}; }
static inline baseline_pack baseline_reverse(baseline_pack x) { return (baseline_pack){x[1], x[0]}; }
static inline double baseline_total(baseline_pack x) { return x[0] + x[1]; }
#else
#define WIDTH 1
typedef double baseline_pack;
static inline double baseline_splat(double x) { return x; }
static inline double baseline_reverse(double x) { return x; }
static inline double baseline_total(double x) { return x; }
#endif
static inline baseline_pack baseline_load(const double *p) { baseline_pack x; memcpy(&x, p, sizeof x); return x; }
static inline void baseline_store(double *p, baseline_pack x) { memcpy(p, &x, sizeof x); }
static inline baseline_pack baseline_add(baseline_pack x, baseline_pack y) { return x + y; }
static inline baseline_pack baseline_multiply(baseline_pack x, baseline_pack y) { return x * y; }
static inline baseline_pack baseline_madd(baseline_pack x, baseline_pack y, baseline_pack z) { return x * y + z; }
static inline double baseline_madd_one(double x, double y, double z) { return x * y + z; }
#include PACK_BODY
#undef NAME
#undef TARGET
#undef WIDTH

#if defined(IS_X86_64)
#define NAME(name) avx2_##name
#if defined(HAS_GNU_EXTENSIONS)
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif
#define WIDTH 4
typedef __m256d avx2_pack;
#define avx2_splat _mm256_set1_pd
#define avx2_reverse(x) _mm256_permute4x64_pd(x, 0x1B)
#define avx2_load _mm256_loadu_pd
#define avx2_store _mm256_storeu_pd
#define avx2_add _mm256_add_pd
#define avx2_multiply _mm256_mul_pd
#define avx2_madd _mm256_fmadd_pd
#if defined(HAS_GNU_EXTENSIONS)
#define avx2_madd_one __builtin_fma
#else
#define avx2_madd_one(x, y, z) _mm_cvtsd_f64(_mm_fmadd_sd(_mm_set_sd(x), _mm_set_sd(y), _mm_set_sd(z)))
#endif
static inline TARGET double avx2_total(__m256d x) {
    __m128d halves = _mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return _mm_cvtsd_f64(_mm_add_sd(halves, _mm_unpackhi_pd(halves, halves)));
}
#include PACK_BODY
#undef NAME
#undef TARGET
#undef WIDTH
#define PRIMITIVE(name, use_avx2) ((use_avx2) ? avx2_##name : baseline_##name)
#else
#define PRIMITIVE(name, use_avx2) baseline_##name
#endif

#endif
