/* The vector primitives, compiled once for each instruction set from vector_body.h.
 *
 * The body needs BurgSums from vector.pxd.
 */
#ifndef SIGSTAB_VECTOR_H
#define SIGSTAB_VECTOR_H

#define PACK_BODY "vector_body.h"
#include "packs.h"

/* Fills the table that vector.pxd declares. */
#define CHOOSE_PRIMITIVES(table, use_avx2) \
    do { \
        (table).dot = PRIMITIVE(dot, use_avx2); \
        (table).reverse_dot = PRIMITIVE(reverse_dot, use_avx2); \
        (table).add_two_scaled = PRIMITIVE(add_two_scaled, use_avx2); \
        (table).all_pole = PRIMITIVE(all_pole, use_avx2); \
        (table).all_pole_pair = PRIMITIVE(all_pole_pair, use_avx2); \
        (table).all_pole_from = PRIMITIVE(all_pole_from, use_avx2); \
        (table).resonate = PRIMITIVE(resonate, use_avx2); \
        (table).add_scaled = PRIMITIVE(add_scaled, use_avx2); \
        (table).scale = PRIMITIVE(scale, use_avx2); \
        (table).multiply = PRIMITIVE(multiply_by, use_avx2); \
        (table).combine_rows = PRIMITIVE(combine_rows, use_avx2); \
        (table).lattice_step = PRIMITIVE(lattice_step, use_avx2); \
        (table).mirror_step = PRIMITIVE(mirror_step, use_avx2); \
        (table).subtract_level = PRIMITIVE(subtract_level, use_avx2); \
        (table).power_sums = PRIMITIVE(power_sums, use_avx2); \
        (table).sum_deviations = PRIMITIVE(sum_deviations, use_avx2); \
        (table).add_lag_products = PRIMITIVE(add_lag_products, use_avx2); \
        (table).add_nodes = PRIMITIVE(add_nodes, use_avx2); \
        (table).join_nodes = PRIMITIVE(join_nodes, use_avx2); \
        (table).correlate = PRIMITIVE(correlate, use_avx2); \
    } while (0)

#endif
