/* Lag sums, and the merging of their blocks; sliding_sums.pyx has the equations. Included by vector_body.h.
 *
 * A block is too short to pay for a call to each of the simpler primitives.
 */

static TARGET double NAME(sum_deviations)(const double *x, double level, ptrdiff_t n) {
    pack sum[2] = {splat(0), splat(0)};
    double rest = 0;
    ptrdiff_t t = 0;
    ROLLED for (; t + 4 * WIDTH <= n; t += 4 * WIDTH) {
        UNROLLED for (int j = 0; j < 4; j++) sum[j % 2] = add(sum[j % 2], add(load(x + t + j * WIDTH), splat(-level)));
    }
    ROLLED for (; t + WIDTH <= n; t += WIDTH) sum[0] = add(sum[0], add(load(x + t), splat(-level)));
    ROLLED for (; t < n; t++) rest += x[t] - level;
    return total(add(sum[0], sum[1])) + rest;
}

/* Sets `known` deviations, and zeros after them as far as `length`, and up to a pack further. */
static ALWAYS_INLINE TARGET void NAME(centre)(
    double *d, const double *x, double level, ptrdiff_t known, ptrdiff_t length
) {
    ptrdiff_t t = 0;
    ROLLED for (; t + 4 * WIDTH <= known; t += 4 * WIDTH) {
        UNROLLED for (int j = 0; j < 4 * WIDTH; j += WIDTH) store(d + t + j, add(load(x + t + j), splat(-level)));
    }
    ROLLED for (; t + WIDTH <= known; t += WIDTH) store(d + t, add(load(x + t), splat(-level)));
    ROLLED for (; t < known; t++) d[t] = x[t] - level;
    ROLLED for (; t < length; t += WIDTH) store(d + t, splat(0));
}

static TARGET void NAME(add_lag_products)(
    double *sums, ptrdiff_t first, ptrdiff_t lags, const double *x, ptrdiff_t count, ptrdiff_t available, double level,
    double *work
) {
    /* Near the end of a record the long lags have no partner. Short pieces skip most of those zeros. */
    enum { END_PIECE = 32 };
    double *partial = work, *d = work + lags;
    ptrdiff_t known = available < count + lags - 1 ? available : count + lags - 1, piece;
    NAME(centre)(d, x, level, known, count + lags - 1);
    for (; count > 0 && known > first; d += piece, count -= piece, known -= piece) {
        const ptrdiff_t reach = lags < known ? lags : known;
        const ptrdiff_t whole = (known - reach) / END_PIECE * END_PIECE + END_PIECE;
        ptrdiff_t k = 0;
        piece = lags > 2 * END_PIECE && whole < count ? whole : count;
        NAME(correlate)(partial, d, d + first, piece, reach - first);
        ROLLED for (; k + WIDTH <= reach - first; k += WIDTH)
            store(sums + first + k, add(load(sums + first + k), load(partial + k)));
        ROLLED for (; k < reach - first; k++) sums[first + k] += partial[k];
    }
}

static TARGET void NAME(add_nodes)(
    double *sums, ptrdiff_t first, ptrdiff_t lags, const double **nodes, const double *deltas, ptrdiff_t count,
    ptrdiff_t apart, double constant
) {
    ptrdiff_t k = first;
    ROLLED for (; k + WIDTH <= lags; k += WIDTH) {
        pack sum = add(load(sums + k), splat(constant));
        ROLLED for (ptrdiff_t i = 0; i < count; i++)
            sum = add(sum, madd(splat(deltas[i]), load(nodes[i] + apart + k), load(nodes[i] + k)));
        store(sums + k, sum);
    }
    ROLLED for (; k < lags; k++) {
        sums[k] += constant;
        ROLLED for (ptrdiff_t i = 0; i < count; i++) sums[k] += deltas[i] * nodes[i][apart + k] + nodes[i][k];
    }
}

static TARGET void NAME(join_nodes)(
    double *parent, const double *left, double u, const double *right, double v, ptrdiff_t lags, double samples
) {
    const pack constant = splat(samples * (u * u + v * v)), shift = splat(2 * samples * (u + v));
    ROLLED for (ptrdiff_t k = 0; k < lags; k += WIDTH) {
        const pack p = load(left + lags + k), q = load(right + lags + k);
        store(parent + k, add(add(madd(splat(u), p, load(left + k)), madd(splat(v), q, load(right + k))), constant));
        store(parent + lags + k, add(add(p, q), shift));
    }
}
