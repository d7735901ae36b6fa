/* All that differs between widths. lane.pxd says what each name does.
 *
 * setup.py defines LANES, and FUSED as 0 or 1, for the modules that hold the stages. Elsewhere a lane is a
 * plain double. With one setting of FUSED, every width gives a lane the same bits.
 */
#ifndef SIGSTAB_LANE_H
#define SIGSTAB_LANE_H

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "platform.h"

#ifdef LANES
#define IN_STAGES 1
#else
#define IN_STAGES 0
#define LANES 1
#define FUSED 0
#endif
/* A universal build compiles the x86 modules for ARM too, where they are never loaded. */
#if FUSED && !defined(__AVX2__)
#undef FUSED
#undef LANES
#define FUSED 0
#define LANES 1
#endif
#if !defined(HAS_GNU_EXTENSIONS)
#undef LANES
#define LANES 1
#endif

/* Only the fusing that is spelled out. Under /fp:precise, clang-cl and MSVC before 2022 may add more. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#define LANE_INLINE static ALWAYS_INLINE
#if defined(HAS_GNU_EXTENSIONS)
#define OUTLINED static __attribute__((noinline, unused))
#else
#define OUTLINED static
#endif

/* ---- Lanes and masks ---- */

#if LANES == 1
typedef double lane;
typedef int mask; /* its lowest bit */
#define lane_splat(x) ((double)(x))
#define lane_size fabs
#define lane_root sqrt
#define lane_below(x, y) ((x) < (y))
#define lane_equal(x, y) ((x) == (y))
#define lane_bits(m) ((m) & 1)
LANE_INLINE lane lane_pick(mask m, lane x, lane y) { return m & 1 ? x : y; }
#if !FUSED
#define lane_madd(x, y, z) ((x) * (y) + (z))
#elif defined(HAS_GNU_EXTENSIONS)
#define lane_madd __builtin_fma
#else
#define lane_madd(x, y, z) _mm_cvtsd_f64(_mm_fmadd_sd(_mm_set_sd(x), _mm_set_sd(y), _mm_set_sd(z)))
#endif

#elif LANES == 8
typedef double lane __attribute__((vector_size(64)));
typedef __mmask8 mask;
#define lane_splat(x) ((lane)_mm512_set1_pd(x))
#define lane_size _mm512_abs_pd
#define lane_root _mm512_sqrt_pd
#define lane_below(x, y) _mm512_cmp_pd_mask(x, y, _CMP_LT_OQ)
#define lane_equal(x, y) _mm512_cmp_pd_mask(x, y, _CMP_EQ_OQ)
#define lane_bits(m) ((m) & 255)
#define lane_pick(m, x, y) ((lane)_mm512_mask_blend_pd((mask)(m), y, x))
#define lane_madd _mm512_fmadd_pd

#else
typedef double lane __attribute__((vector_size(8 * LANES)));
typedef long long mask __attribute__((vector_size(8 * LANES)));
#define lane_splat(x) ((double)(x) - (lane){0})
#define lane_size(x) ((lane)((mask)(x) & 0x7FFFFFFFFFFFFFFFLL))
#if LANES == 2 && defined(IS_X86_64)
/* gcc 12 can fold the operators into a comparison of 64-bit integers, which SSE2 lacks, and then crash. */
#define lane_below(x, y) ((mask)_mm_cmplt_pd(x, y))
#define lane_equal(x, y) ((mask)_mm_cmpeq_pd(x, y))
#else
#define lane_below(x, y) ((mask)((x) < (y)))
#define lane_equal(x, y) ((mask)((x) == (y)))
#endif
#if FUSED
#define lane_root _mm256_sqrt_pd
#define lane_bits(m) _mm256_movemask_pd((lane)(m))
#define lane_pick(m, x, y) _mm256_blendv_pd(y, x, (lane)(m))
#define lane_madd _mm256_fmadd_pd
#else
LANE_INLINE lane lane_root(lane x) {
    UNROLLED for (int i = 0; i < LANES; i++) x[i] = sqrt(x[i]);
    return x;
}
LANE_INLINE int lane_bits(mask m) {
    int bits = 0;
    UNROLLED for (int i = 0; i < LANES; i++) bits |= (int)m[i] & 1 << i;
    return bits;
}
LANE_INLINE lane lane_pick(mask m, lane x, lane y) { return (lane)(((mask)x & m) | ((mask)y & ~m)); }
#define lane_madd(x, y, z) ((x) * (y) + (z))
#endif
#endif

LANE_INLINE lane lane_gather(const double *const *rows, ptrdiff_t i) {
#if LANES == 1
    return rows[0][i];
#else
    lane x = {0};
    UNROLLED for (int j = 0; j < LANES; j++) x[j] = rows[j][i];
    return x;
#endif
}

LANE_INLINE lane lane_numbers(void) {
    static const double numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    lane x;
    memcpy(&x, numbers, sizeof x);
    return x;
}

/* ---- Strips: a single lane fills its vector with consecutive entries instead ---- */

#if LANES == 1 && FUSED
#define STRIP 4
typedef __m256d strip;
#define strip_at _mm256_loadu_pd
#define strip_put _mm256_storeu_pd
#define strip_of _mm256_set1_pd
#define strip_madd _mm256_fmadd_pd
LANE_INLINE strip strip_start(const lane *p, ptrdiff_t n) {
    return _mm256_maskload_pd(p, _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3)));
}
LANE_INLINE lane strip_total(const strip *parts) {
    __m128d halves = _mm_add_pd(_mm256_castpd256_pd128(*parts), _mm256_extractf128_pd(*parts, 1));
    return _mm_cvtsd_f64(_mm_add_sd(halves, _mm_unpackhi_pd(halves, halves)));
}

#elif LANES == 1 && defined(HAS_GNU_EXTENSIONS)
#define STRIP 2
typedef double strip __attribute__((vector_size(16)));
LANE_INLINE strip strip_at(const lane *p) { strip x; memcpy(&x, p, sizeof x); return x; }
LANE_INLINE void strip_put(lane *p, strip x) { memcpy(p, &x, sizeof x); }
LANE_INLINE strip strip_of(lane x) { return (strip){x, x}; }
LANE_INLINE strip strip_start(const lane *p, ptrdiff_t n) { return (strip){n > 0 ? p[0] : 0, n > 1 ? p[1] : 0}; }
#define strip_madd(x, y, z) ((x) * (y) + (z))
LANE_INLINE lane strip_total(const strip *parts) {
    strip halves = parts[0] + parts[1];
    return halves[0] + halves[1];
}

#else
#define STRIP 1
typedef lane strip;
#define strip_at(p) (*(p))
#define strip_put(p, x) (*(p) = (x))
#define strip_of(x) (x)
#define strip_start(p, n) ((n) > 0 ? *(p) : lane_splat(0))
#define strip_madd lane_madd
LANE_INLINE lane strip_total(const strip *parts) { return (parts[0] + parts[2]) + (parts[1] + parts[3]); }
#endif

#define PARTS (4 / STRIP)

/* ---- Loops along a sequence ---- */

LANE_INLINE lane lane_dot(const lane *x, const lane *y, ptrdiff_t n) {
    strip parts[PARTS];
    ptrdiff_t i = 0;
    UNROLLED for (int p = 0; p < PARTS; p++) parts[p] = strip_of(lane_splat(0));
    ROLLED for (; i + 4 <= n; i += 4) {
        UNROLLED for (int p = 0; p < PARTS; p++)
            parts[p] = strip_madd(strip_at(x + i + p * STRIP), strip_at(y + i + p * STRIP), parts[p]);
    }
    UNROLLED for (int p = 0; p < PARTS; p++, i += STRIP)
        if (i < n) parts[p] = strip_madd(strip_start(x + i, n - i), strip_start(y + i, n - i), parts[p]);
    return strip_total(parts);
}

LANE_INLINE void lane_add_scaled(lane *y, lane factor, const lane *x, ptrdiff_t n) {
    ptrdiff_t i = 0;
    ROLLED for (; i + 4 <= n; i += 4) {
        UNROLLED for (int j = 0; j < 4; j += STRIP)
            strip_put(y + i + j, strip_madd(strip_of(factor), strip_at(x + i + j), strip_at(y + i + j)));
    }
    ROLLED for (; i < n; i++) y[i] = lane_madd(factor, x[i], y[i]);
}

/* n is a multiple of 4. */
LANE_INLINE lane lane_add_and_dot(lane *y, lane factor, const lane *x, const lane *z, ptrdiff_t n) {
    strip parts[PARTS];
    UNROLLED for (int p = 0; p < PARTS; p++) parts[p] = strip_of(lane_splat(0));
    ROLLED for (ptrdiff_t i = 0; i < n; i += 4) {
        UNROLLED for (int p = 0; p < PARTS; p++) {
            const ptrdiff_t at = i + p * STRIP;
            const strip sum = strip_madd(strip_of(factor), strip_at(x + at), strip_at(y + at));
            strip_put(y + at, sum);
            parts[p] = strip_madd(sum, strip_at(z + at), parts[p]);
        }
    }
    return strip_total(parts);
}

/* The last strip ends with the tile, and may overlap the one before. */
LANE_INLINE void lane_tile(
    lane *out, const lane *x, const lane *rows, ptrdiff_t count, ptrdiff_t stride, ptrdiff_t width, const int strips
) {
    strip sums[8];
    const ptrdiff_t last = STRIP == 1 ? strips - 1 : width - STRIP;
    UNROLLED for (int j = 0; j < strips; j++) sums[j] = strip_of(lane_splat(0));
    ROLLED for (ptrdiff_t i = 0; i < count; i++, rows += stride) {
        const strip shared = strip_of(x[i]);
        UNROLLED for (int j = 0; j < strips; j++)
            sums[j] = strip_madd(shared, strip_at(rows + (j + 1 < strips ? j * STRIP : last)), sums[j]);
    }
    UNROLLED for (int j = 0; j < strips; j++) strip_put(out + (j + 1 < strips ? j * STRIP : last), sums[j]);
}

OUTLINED void lane_combine(
    lane *out, const lane *x, const lane *rows, ptrdiff_t count, ptrdiff_t stride, ptrdiff_t width
) {
    if (width < STRIP) {
        for (ptrdiff_t k = 0; k < width; k++) {
            lane sum = lane_splat(0);
            for (ptrdiff_t i = 0; i < count; i++) sum = lane_madd(x[i], rows[i * stride + k], sum);
            out[k] = sum;
        }
        return;
    }
    while (width > 0) {
        const ptrdiff_t taken = width <= 8 * STRIP ? width : width < 16 * STRIP ? width / 2 : 8 * STRIP;
#define TILE(strips) case strips: lane_tile(out, x, rows, count, stride, taken, strips); break
        switch ((taken + STRIP - 1) / STRIP) { TILE(1); TILE(2); TILE(3); TILE(4); TILE(5); TILE(6); TILE(7); TILE(8); }
#undef TILE
        out += taken, rows += taken, width -= taken;
    }
}

#undef LANE_INLINE
#undef OUTLINED
#endif
