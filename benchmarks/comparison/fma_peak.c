/* As many double-precision multiply-adds as this core can do: its widest vectors, and nothing to wait for. */

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif

/* At least latency times units, and few enough to stay in registers. */
#if defined(__AVX512F__) || defined(__aarch64__)
#define CHAINS 24
#else
#define CHAINS 12
#endif

typedef double vector __attribute__((vector_size(8 * LANES)));

const int lanes = LANES, chains = CHAINS;

/* The arguments, the distinct starts and the result stop the compiler from skipping any of the work. */
double multiply_add(long steps, double factor, double term)
{
    vector sums[CHAINS], total = {0};
    double result = 0;

    for (int chain = 0; chain < CHAINS; chain++)
        for (int lane = 0; lane < LANES; lane++)
            sums[chain][lane] = term * (chain * LANES + lane);
    for (long step = 0; step < steps; step++) {
#pragma GCC unroll 24
        for (int chain = 0; chain < CHAINS; chain++)
            sums[chain] = sums[chain] * factor + term;
    }
    for (int chain = 0; chain < CHAINS; chain++)
        total += sums[chain];
    for (int lane = 0; lane < LANES; lane++)
        result += total[lane];
    return result;
}
