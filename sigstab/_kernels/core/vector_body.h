/* Included by vector.h once for each instruction set. vector.pxd says what each primitive does.
 *
 * The order of every sum depends on the lengths alone, never on addresses, so that equal input
 * gives equal bits.
 */
#define pack NAME(pack)
#define splat NAME(splat)
#define reverse NAME(reverse)
#define total NAME(total)
#define load NAME(load)
#define store NAME(store)
#define add NAME(add)
#define multiply NAME(multiply)
#define madd NAME(madd)

/* sums[j] = x . rows[j]. The last pack overlaps the one before, with the repeated entries masked. */
static ALWAYS_INLINE TARGET void NAME(dots)(
    double *sums, const double *x, const double *const *rows, const int count, ptrdiff_t n
) {
    static const double ramp[8] = {0, 0, 0, 0, 1, 1, 1, 1};
    pack sum[4];
    if (n < WIDTH) {
        UNROLLED for (int j = 0; j < count; j++) {
            double rest = 0;
            for (ptrdiff_t i = 0; i < n; i++) rest += x[i] * rows[j][i];
            sums[j] = rest;
        }
        return;
    }
    ptrdiff_t last = n - WIDTH;
    pack fresh = multiply(load(x + last), load(ramp + 5 - WIDTH + ((n - 1) & (WIDTH - 1))));
    UNROLLED for (int j = 0; j < count; j++) sum[j] = multiply(fresh, load(rows[j] + last));
    ROLLED for (ptrdiff_t i = 0; i < last; i += WIDTH) {
        pack shared = load(x + i);
        UNROLLED for (int j = 0; j < count; j++) sum[j] = madd(shared, load(rows[j] + i), sum[j]);
    }
    UNROLLED for (int j = 0; j < count; j++) sums[j] = total(sum[j]);
}

static TARGET double NAME(dot)(const double *x, const double *y, ptrdiff_t n) {
    double head = 0, rest;
    if (n >= 8 * WIDTH) {
        pack sum[4] = {splat(0), splat(0), splat(0), splat(0)};
        for (; n >= 5 * WIDTH; n -= 4 * WIDTH, x += 4 * WIDTH, y += 4 * WIDTH) {
            UNROLLED for (int j = 0; j < 4; j++) sum[j] = madd(load(x + j * WIDTH), load(y + j * WIDTH), sum[j]);
        }
        head = total(add(add(sum[0], sum[1]), add(sum[2], sum[3])));
    }
    NAME(dots)(&rest, x, &y, 1, n);
    return head + rest;
}

static TARGET double NAME(reverse_dot)(const double *x, const double *y, ptrdiff_t n) {
    pack sum[2] = {splat(0), splat(0)};
    double rest = 0;
    ptrdiff_t i = 0;
    for (; i + 2 * WIDTH <= n; i += 2 * WIDTH) {
        UNROLLED for (int j = 0; j < 2; j++)
            sum[j] = madd(load(x + i + j * WIDTH), reverse(load(y + n - i - (j + 1) * WIDTH)), sum[j]);
    }
    for (; i < n; i++) rest += x[i] * y[n - 1 - i];
    return total(add(sum[0], sum[1])) + rest;
}

static TARGET void NAME(add_scaled)(double *y, double factor, const double *x, ptrdiff_t n) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) store(y + i, madd(splat(factor), load(x + i), load(y + i)));
    for (; i < n; i++) y[i] += factor * x[i];
}

static TARGET void NAME(scale)(double *y, double factor, ptrdiff_t n) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) store(y + i, multiply(splat(factor), load(y + i)));
    for (; i < n; i++) y[i] *= factor;
}

static TARGET void NAME(multiply_by)(double *y, const double *x, ptrdiff_t n) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) store(y + i, multiply(load(x + i), load(y + i)));
    for (; i < n; i++) y[i] *= x[i];
}

static TARGET void NAME(add_two_scaled)(
    double *y, double f, const double *u, double g, const double *v, ptrdiff_t n
) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH)
        store(y + i, madd(splat(g), load(v + i), madd(splat(f), load(u + i), load(y + i))));
    for (; i < n; i++) y[i] = y[i] + f * u[i] + g * v[i];
}

/* The filter's state stays in registers, so that a sample waits for one multiply-add only. */
static ALWAYS_INLINE TARGET void NAME(all_pole_step)(double *y, double *past, const double *feedback, const int degree) {
    double sum = *y;
    UNROLLED for (int i = degree - 1; i >= 0; i--) sum = NAME(madd_one)(feedback[i], past[i], sum);
    UNROLLED for (int i = degree - 1; i > 0; i--) past[i] = past[i - 1];
    *y = past[0] = sum;
}

static ALWAYS_INLINE TARGET void NAME(all_pole_short)(
    double *const *y, const int count, const double *c, const int degree, ptrdiff_t n
) {
    double feedback[8], past[2][8] = {{0}};
    ptrdiff_t t = 0;
    UNROLLED for (int i = 0; i < degree; i++) feedback[i] = -c[i + 1];
    for (; t + degree <= n; t += degree) {
        UNROLLED for (int i = 0; i < degree; i++) {
            UNROLLED for (int j = 0; j < count; j++) NAME(all_pole_step)(y[j] + t + i, past[j], feedback, degree);
        }
    }
    ROLLED for (; t < n; t++) {
        UNROLLED for (int j = 0; j < count; j++) NAME(all_pole_step)(y[j] + t, past[j], feedback, degree);
    }
}

/* WIDTH samples at a time: the past reaches them all at once, and then each reaches those after it. */
static TARGET void NAME(all_pole_from)(double *y, const double *c, ptrdiff_t degree, ptrdiff_t t, ptrdiff_t n) {
    const ptrdiff_t whole = degree - WIDTH + 1;
    double last[2 * WIDTH] = {0};
    for (; t < n && (t < degree || whole < 1 || (n - t) % WIDTH); t++) {
        ptrdiff_t terms = t < degree ? t : degree;
        y[t] -= NAME(reverse_dot)(c + 1, y + t - terms, terms);
    }
    for (ptrdiff_t j = 0; j < WIDTH && t < n; j++) last[j] = c[whole + j];
    for (; t < n; t += WIDTH) {
        pack sum[4] = {splat(0), splat(0), splat(0), splat(0)};
        double next[WIDTH];
        ptrdiff_t i = whole;
        UNROLLED for (int j = 1; j < WIDTH; j++) sum[j] = multiply(splat(y[t - whole - j]), load(last + j));
        for (; i >= 4; i -= 4) {
            UNROLLED for (int j = 0; j < 4; j++) sum[j] = madd(splat(y[t - i + j]), load(c + i - j), sum[j]);
        }
        UNROLLED for (int j = 0; j < 3; j++)
            if (i > j) sum[j] = madd(splat(y[t - i + j]), load(c + i - j), sum[j]);
        store(next, madd(splat(-1), add(add(sum[0], sum[1]), add(sum[2], sum[3])), load(y + t)));
        UNROLLED for (int j = 0; j < WIDTH; j++) {
            y[t + j] = next[j];
            UNROLLED for (int k = 1; k < WIDTH; k++)
                if (j + k < WIDTH) next[j + k] = NAME(madd_one)(-c[k], next[j], next[j + k]);
        }
    }
}

static TARGET void NAME(all_pole)(double *y, const double *c, ptrdiff_t degree, ptrdiff_t n) {
#define SHORT(size) case size: NAME(all_pole_short)(&y, 1, c, size, n); return
    switch (degree) { SHORT(1); SHORT(2); SHORT(3); SHORT(4); SHORT(5); SHORT(6); SHORT(7); SHORT(8); }
#undef SHORT
    NAME(all_pole_from)(y, c, degree, 1, n);
}

static TARGET void NAME(all_pole_pair)(double *y, double *z, const double *c, ptrdiff_t degree, ptrdiff_t n) {
    double *const both[2] = {y, z};
#define SHORT(size) case size: NAME(all_pole_short)(both, 2, c, size, n); return
    switch (degree) { SHORT(1); SHORT(2); SHORT(3); SHORT(4); }
#undef SHORT
    NAME(all_pole)(y, c, degree, n);
    NAME(all_pole)(z, c, degree, n);
}

static TARGET void NAME(resonate)(
    double *last, double *before, const double *twice_cosine, ptrdiff_t count, const double *x, ptrdiff_t n
) {
    for (ptrdiff_t k = 0; k < count; k += 4 * WIDTH) {
        pack now[4], minus_earlier[4];
        UNROLLED for (int j = 0; j < 4; j++) now[j] = minus_earlier[j] = splat(0);
        ROLLED for (ptrdiff_t t = 0; t < n; t++) {
            UNROLLED for (int j = 0; j < 4; j++) {
                pack next = madd(load(twice_cosine + k + j * WIDTH), now[j], add(splat(x[t]), minus_earlier[j]));
                minus_earlier[j] = multiply(splat(-1), now[j]);
                now[j] = next;
            }
        }
        UNROLLED for (int j = 0; j < 4; j++) {
            store(last + k + j * WIDTH, now[j]);
            store(before + k + j * WIDTH, multiply(splat(-1), minus_earlier[j]));
        }
    }
}

static TARGET void NAME(lattice_step)(double *u, double *v, double k, ptrdiff_t n) {
    ptrdiff_t i = 0;
    for (; i + WIDTH <= n; i += WIDTH) {
        pack old_u = load(u + i), old_v = load(v + i);
        store(u + i, madd(splat(k), old_v, old_u));
        store(v + i, madd(splat(k), old_u, old_v));
    }
    for (; i < n; i++) {
        double old_u = u[i], old_v = v[i];
        u[i] = old_u + k * old_v;
        v[i] = old_v + k * old_u;
    }
}

static TARGET void NAME(mirror_step)(double *a, double k, ptrdiff_t n) {
    ptrdiff_t low = 0, high = n;
    /* Where the last two packs overlap, both give the same values. */
    for (; high - low >= WIDTH; low += WIDTH, high -= WIDTH) {
        pack front = load(a + low), back = load(a + high - WIDTH);
        store(a + low, madd(splat(k), reverse(back), front));
        store(a + high - WIDTH, madd(splat(k), reverse(front), back));
    }
    for (high--; low <= high; low++, high--) {
        double front = a[low], back = a[high];
        a[low] = front + k * back;
        a[high] = back + k * front;
    }
}

static TARGET double NAME(subtract_level)(double *out, const double *x, double level, ptrdiff_t n) {
    pack sum[2] = {splat(0), splat(0)};
    double rest = 0;
    ptrdiff_t i = 0;
    for (; i + 2 * WIDTH <= n; i += 2 * WIDTH) {
        UNROLLED for (int j = 0; j < 2; j++) {
            pack deviation = add(load(x + i + j * WIDTH), splat(-level));
            store(out + i + j * WIDTH, deviation);
            sum[j] = add(sum[j], deviation);
        }
    }
    for (; i < n; i++) rest += out[i] = x[i] - level;
    return total(add(sum[0], sum[1])) + rest;
}

static TARGET void NAME(power_sums)(double *sums, const double *x, double level, ptrdiff_t n, ptrdiff_t terms) {
    pack sum[4] = {splat(0), splat(0), splat(0), splat(0)};
    double rest[4] = {0, 0, 0, 0};
    ptrdiff_t t = 0;
    ROLLED for (; t + WIDTH <= terms; t += WIDTH) {
        pack deviation = add(load(x + t), splat(-level));
        pack d = madd(splat(-4), add(load(x + t + 1), load(x + t + 3)), add(load(x + t), load(x + t + 4)));
        d = madd(splat(6), load(x + t + 2), d);
        d = multiply(d, d);
        sum[0] = add(sum[0], deviation);
        sum[1] = madd(deviation, deviation, sum[1]);
        sum[2] = add(sum[2], d);
        sum[3] = madd(d, d, sum[3]);
    }
    ROLLED for (; t < n; t++) {
        double d = t < terms ? (x[t] + x[t + 4]) - 4 * (x[t + 1] + x[t + 3]) + 6 * x[t + 2] : 0;
        rest[0] += x[t] - level;
        rest[1] += (x[t] - level) * (x[t] - level);
        rest[2] += d * d;
        rest[3] += (d * d) * (d * d);
    }
    UNROLLED for (int j = 0; j < 4; j++) sums[j] = total(sum[j]) + rest[j];
}

static ALWAYS_INLINE TARGET void NAME(combine_tile)(
    double *out, const double *x, const double *matrix, ptrdiff_t rows, ptrdiff_t stride, const int packs
) {
    pack sum[8];
    UNROLLED for (int j = 0; j < packs; j++) sum[j] = splat(0);
    ROLLED for (ptrdiff_t i = 0; i < rows; i++, matrix += stride) {
        UNROLLED for (int j = 0; j < packs; j++) sum[j] = madd(splat(x[i]), load(matrix + j * WIDTH), sum[j]);
    }
    UNROLLED for (int j = 0; j < packs; j++) store(out + j * WIDTH, sum[j]);
}

static TARGET void NAME(combine_rows)(
    double *out, const double *x, const double *matrix, ptrdiff_t rows, ptrdiff_t stride, ptrdiff_t width
) {
    for (ptrdiff_t k = 0; k < width; k += 8 * WIDTH) {
#define TILE(size) case size: NAME(combine_tile)(out + k, x, matrix + k, rows, stride, size); break
        switch ((width - k) / WIDTH) {
            TILE(1); TILE(2); TILE(3); TILE(4); TILE(5); TILE(6); TILE(7);
            default: TILE(8);
        }
#undef TILE
    }
}

/* Sums for packs * WIDTH lags, held in registers. Samples WIDTH apart need the same packs of y,
 * shifted by one, so each load serves up to four multiplications. */
static ALWAYS_INLINE TARGET void NAME(correlate_tile)(
    double *out, const double *x, const double *y, ptrdiff_t n, const int packs
) {
    /* A few sums would wait on their own last terms, so then each is kept in two halves. */
    const int second = packs <= 5 ? packs : 0;
    pack sum[10];
    ptrdiff_t t = 0;
    UNROLLED for (int j = 0; j < packs + second; j++) sum[j] = splat(0);
    for (; t + 4 * WIDTH <= n; t += 4 * WIDTH) {
        for (ptrdiff_t s = t; s < t + WIDTH; s++) {
            pack sample[4];
            UNROLLED for (int i = 0; i < 4; i++) sample[i] = splat(x[s + i * WIDTH]);
            UNROLLED for (int j = 0; j < packs + 3; j++) {
                pack later = load(y + s + j * WIDTH);
                UNROLLED for (int i = 0; i < 4; i++) {
                    const int at = j - i + i % 2 * second;
                    if (j - i >= 0 && j - i < packs) sum[at] = madd(sample[i], later, sum[at]);
                }
            }
        }
    }
    for (; t < n; t++) {
        UNROLLED for (int j = 0; j < packs; j++) sum[j] = madd(splat(x[t]), load(y + t + j * WIDTH), sum[j]);
    }
    UNROLLED for (int j = 0; j < packs; j++) store(out + j * WIDTH, second ? add(sum[j], sum[j + second]) : sum[j]);
}

static TARGET void NAME(correlate)(double *out, const double *x, const double *y, ptrdiff_t n, ptrdiff_t lags) {
    ptrdiff_t k = 0;
    while (lags - k >= 3 * WIDTH) {
        ptrdiff_t left = (lags - k) / WIDTH;
        ptrdiff_t packs = left <= 10 ? left : left < 20 ? left / 2 : 10;
#define TILE(size) case size: NAME(correlate_tile)(out + k, x, y + k, n, size); break
        switch (packs) { TILE(3); TILE(4); TILE(5); TILE(6); TILE(7); TILE(8); TILE(9); TILE(10); }
#undef TILE
        k += packs * WIDTH;
    }
    /* Too few lags to fill the registers: run the packs along the samples instead. */
    for (; lags >= 4 && lags - k > 1; k += 4) {
        if (k > lags - 4) k = lags - 4;
        const double *rows[4] = {y + k, y + k + 1, y + k + 2, y + k + 3};
        NAME(dots)(out + k, x, rows, 4, n);
    }
    for (; k < lags; k++) out[k] = NAME(dot)(x, y + k, n);
}

#include "sums_body.h"

#undef pack
#undef splat
#undef reverse
#undef total
#undef load
#undef store
#undef add
#undef multiply
#undef madd
