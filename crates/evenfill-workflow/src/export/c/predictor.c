#include <math.h>

/* The weights of a nearly exact model are so large that fusing a product with a sum would show in its predictions. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#define restrict __restrict
#endif

/* It does not compile where a double has single precision, as on some microcontrollers. */
typedef char PREFIX_needs_64_bit_doubles[sizeof(double) >= 8 ? 1 : -1];

void PREFIX_predict(const double *inputs, double *mean, double *sd);
void PREFIX_predict_with(const double *inputs, double *mean, double *sd, double *work);

