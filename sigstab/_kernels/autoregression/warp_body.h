/* The long loops of warp.pyx. Included by packs.h once for each instruction set. */

/* out[j] = (1 + tap^2) r[j] + tap (r[j-1] + r[j+1]) for j < n, and up to a pack further */
static TARGET void NAME(tilt_lags)(double *out, const double *r, double tap, ptrdiff_t n) {
    const NAME(pack) middle = NAME(splat)(1 + tap * tap), side = NAME(splat)(tap);
    ROLLED for (ptrdiff_t j = 0; j < n; j += WIDTH) {
        const NAME(pack) sides = NAME(multiply)(side, NAME(add)(NAME(load)(r + j - 1), NAME(load)(r + j + 1)));
        NAME(store)(out + j, NAME(madd)(middle, NAME(load)(r + j), sides));
    }
}

/* diagonal[k] += factor (previous[k] - previous[k-1]) for k < n, and up to two packs further */
static ALWAYS_INLINE TARGET void NAME(next_diagonal)(
    double *diagonal, const double *previous, double factor, ptrdiff_t n
) {
    ROLLED for (ptrdiff_t first = 0; first < n; first += 2 * WIDTH) {
        UNROLLED for (ptrdiff_t k = first; k < first + 2 * WIDTH; k += WIDTH) {
            const NAME(pack) sum = NAME(madd)(NAME(splat)(factor), NAME(load)(previous + k), NAME(load)(diagonal + k));
            NAME(store)(diagonal + k, NAME(madd)(NAME(splat)(-factor), NAME(load)(previous + k - 1), sum));
        }
    }
}

static TARGET void NAME(pass_through_stages)(
    double *warped, const double *u, ptrdiff_t lags, ptrdiff_t stages, double factor, double delay, double centre,
    double *previous, double *diagonal
) {
    const double scale = 1 / (1 + centre);
    for (ptrdiff_t j = lags; j >= -stages; j--) {
        const ptrdiff_t first = j < 0 ? -j : 1, in_time = (ptrdiff_t)((delay - j * centre) * scale) + 1;
        const ptrdiff_t last = in_time < stages ? in_time : stages;
        double *older = --diagonal;
        diagonal[0] = j >= 0 ? u[j] : 0;
        NAME(next_diagonal)(diagonal + first, previous + first, factor, last + 1 - first);
        if (j <= 0) warped[-j] = diagonal[-j];
        diagonal = previous;
        previous = older;
    }
}
