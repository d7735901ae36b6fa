/* Included by product.h once for each instruction set. matrix.pxd says what the product does.
 *
 * Each entry is summed in the order of the inner index, DEPTH terms at a time, whatever tile it falls in.
 */
#define DEPTH 256

/* `rows` by `packs` of the result, in registers */
static ALWAYS_INLINE TARGET void NAME(tile)(
    double *out, ptrdiff_t out_step, const double *a, ptrdiff_t down, ptrdiff_t across, const double *b,
    ptrdiff_t b_step, ptrdiff_t inner, double sign, const int rows, const int packs
) {
    NAME(pack) sum[6][2];
    UNROLLED for (int i = 0; i < rows; i++) {
        UNROLLED for (int j = 0; j < packs; j++) sum[i][j] = NAME(splat)(0);
    }
    ROLLED for (ptrdiff_t left = inner, at = 0, from = 0; left > 0; left--, at += across, from += b_step) {
        NAME(pack) right[2];
        UNROLLED for (int j = 0; j < packs; j++) right[j] = NAME(load)(b + from + j * WIDTH);
        UNROLLED for (int i = 0; i < rows; i++) {
            NAME(pack) entry = NAME(splat)(a[at + i * down]);
            UNROLLED for (int j = 0; j < packs; j++) sum[i][j] = NAME(madd)(entry, right[j], sum[i][j]);
        }
    }
    if (sign != 0) {
        UNROLLED for (int i = 0; i < rows; i++) {
            UNROLLED for (int j = 0; j < packs; j++)
                sum[i][j] = NAME(madd)(NAME(splat)(sign), sum[i][j], NAME(load)(out + i * out_step + j * WIDTH));
        }
    }
    UNROLLED for (int i = 0; i < rows; i++) {
        UNROLLED for (int j = 0; j < packs; j++) NAME(store)(out + i * out_step + j * WIDTH, sum[i][j]);
    }
}

/* All rows of `packs` of the result */
static ALWAYS_INLINE TARGET void NAME(panel)(
    double *out, ptrdiff_t out_step, const double *a, ptrdiff_t down, ptrdiff_t across, const double *b,
    ptrdiff_t b_step, ptrdiff_t rows, ptrdiff_t inner, double sign, const int packs
) {
    double packed[DEPTH * 2 * WIDTH];
    ptrdiff_t i = 0;
    /* Rows that lie far apart would evict one another from the first-level cache. */
    if (rows >= 16 && b_step * inner > 2048) {
        for (ptrdiff_t k = 0; k < inner; k++) memcpy(packed + k * packs * WIDTH, b + k * b_step, packs * WIDTH * sizeof(double));
        b = packed, b_step = packs * WIDTH;
    }
    for (; i + 6 <= rows && i + 8 != rows; i += 6)
        NAME(tile)(out + i * out_step, out_step, a + i * down, down, across, b, b_step, inner, sign, 6, packs);
    for (; i + 4 <= rows; i += 4) NAME(tile)(out + i * out_step, out_step, a + i * down, down, across, b, b_step, inner, sign, 4, packs);
    for (; i + 2 <= rows; i += 2) NAME(tile)(out + i * out_step, out_step, a + i * down, down, across, b, b_step, inner, sign, 2, packs);
    if (i < rows) NAME(tile)(out + i * out_step, out_step, a + i * down, down, across, b, b_step, inner, sign, 1, packs);
}

static TARGET void NAME(product)(
    double *out, ptrdiff_t out_step, const double *a, ptrdiff_t down, ptrdiff_t across, const double *b,
    ptrdiff_t b_step, ptrdiff_t rows, ptrdiff_t inner, ptrdiff_t width, double sign
) {
    ptrdiff_t k = 0;
    do {
        ptrdiff_t depth = inner - k < DEPTH ? inner - k : DEPTH, j = 0;
        const double *left = a + k * across, *right = b + k * b_step;
        for (; j + 2 * WIDTH <= width; j += 2 * WIDTH)
            NAME(panel)(out + j, out_step, left, down, across, right + j, b_step, rows, depth, sign, 2);
        if (j < width) NAME(panel)(out + j, out_step, left, down, across, right + j, b_step, rows, depth, sign, 1);
        sign = sign == 0 ? 1 : sign;
        k += DEPTH;
    } while (k < inner);
}

#undef DEPTH
