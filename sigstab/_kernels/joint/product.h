/* The matrix product, compiled once for each instruction set from product_body.h. */
#ifndef SIGSTAB_PRODUCT_H
#define SIGSTAB_PRODUCT_H

#define PACK_BODY "product_body.h"
#include "packs.h"

#define CHOSEN_PRODUCT(use_avx2) PRIMITIVE(product, use_avx2)

#endif
