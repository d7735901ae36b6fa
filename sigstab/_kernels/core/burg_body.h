/* The loop of Burg's method from lag sums; burg.pyx has its equations. Included by vector_body.h.
 *
 * An order is too short to pay for a call to each primitive, so this one algorithm is written in packs.
 */

/* Takes a run's two edges off s, g and the energy. Sets s . b and a . r, and returns g . b + s . b. */
static ALWAYS_INLINE TARGET double NAME(drop_edges)(
    const BurgSums *v, const double *r, const double *h, const double *t, ptrdiff_t n, double *energy,
    double *sb, double *ar
) {
    enum { AH, AT, AR, BH, BT, BG, BS, SUMS };
    const pack first = splat(-h[0]), last = splat(-t[0]);
    pack sum[SUMS];
    UNROLLED for (int j = 0; j < SUMS; j++) sum[j] = splat(0);
    ROLLED for (ptrdiff_t i = 0; i < n; i += WIDTH) {
        pack a = load(v->a + i), b = load(v->b + i), head = load(h + i), tail = load(t + i);
        pack s = madd(last, tail, madd(first, head, load(v->s + i)));
        sum[AH] = madd(a, head, sum[AH]);
        sum[AT] = madd(a, tail, sum[AT]);
        sum[AR] = madd(a, load(r + i), sum[AR]);
        sum[BH] = madd(b, head, sum[BH]);
        sum[BT] = madd(b, tail, sum[BT]);
        sum[BG] = madd(b, load(v->g + i), sum[BG]);
        sum[BS] = madd(b, s, sum[BS]);
        store(v->s + i, s);
    }
    const double forward = total(sum[AH]), backward = total(sum[AT]);
    const pack by_h = splat(-forward), by_t = splat(-backward);
    ROLLED for (ptrdiff_t i = 0; i < n; i += WIDTH)
        store(v->g + i, madd(by_t, load(t + i), madd(by_h, load(h + i), load(v->g + i))));
    *energy -= forward * forward + backward * backward;
    *sb = total(sum[BS]);
    *ar = total(sum[AR]);
    return total(madd(by_t, sum[BT], madd(by_h, sum[BH], add(sum[BG], sum[BS]))));
}

/* From the top down, so that every load is of old values and no store is read back shifted, which stalls. */
static ALWAYS_INLINE TARGET void NAME(step_up)(const BurgSums *v, double k, ptrdiff_t last) {
    ROLLED for (ptrdiff_t i = (last + 1) & -WIDTH; i >= 0; i -= WIDTH) {
        pack a = madd(splat(k), load(v->b + i), load(v->a + i));
        pack b = madd(splat(k), load(v->a + i - 1), load(v->b + i - 1));
        store(v->next_g + i, madd(splat(k), reverse(load(v->g + last - i - (WIDTH - 1))), load(v->g + i)));
        store(v->a + i, a);
        store(v->b + i, b);
    }
}

static ALWAYS_INLINE TARGET int NAME(raise_runs)(BurgSums *sums, ptrdiff_t m, ptrdiff_t order, const ptrdiff_t runs) {
    BurgSums v = *sums;
    for (; m < order; m++) {
        double cross = 0, newest = 0, predicted = 0, *old_g = v.g;
        ROLLED for (ptrdiff_t run = 0; run < runs; run++) {
            if (runs > 1 && v.lengths[run] <= m) continue;
            const double *h = v.heads[run] - m;
            cross = NAME(drop_edges)(&v, v.r - m - 1, h, h + v.apart, m + 2, &v.energy, &newest, &predicted);
        }
        /* Single entries are stored as early as can be, since a pack that holds one must wait for it. */
        v.g[m + 1] = newest;
        const double k = -cross / v.energy, kept = (1 - k) * (1 + k);
        v.r[-m - 1] = -k * v.error - predicted;
        NAME(step_up)(&v, k, m + 1);
        if (!(v.energy > 0 && kept > 0)) return 0;
        v.g = v.next_g;
        v.next_g = old_g;
        v.reflection[m] = k;
        v.error *= kept;
        v.energy *= kept;
    }
    *sums = v;
    return 1;
}

static TARGET int NAME(raise_burg)(BurgSums *sums, ptrdiff_t m, ptrdiff_t order) {
    return sums->runs == 1 ? NAME(raise_runs)(sums, m, order, 1) : NAME(raise_runs)(sums, m, order, sums->runs);
}
