// The peer of korobov.py: the paper's Algorithm 2 on fplll, with LLL only, `long` entries, double
// Gram-Schmidt data and one thread.  Usage: fplll_korobov N D [CANDIDATES]
#include <fplll.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <limits>

using Matrix = fplll::ZZ_mat<long>;
using Integer = fplll::Z_NR<long>;
using Real = fplll::FP_NR<double>;

// Reduces the basis and returns the squared length of its shortest row.
static double shortest_row(Matrix &basis) {
  Matrix no_transform, no_inverse;
  fplll::MatGSO<Integer, Real> gso(basis, no_transform, no_inverse, fplll::GSO_DEFAULT);
  fplll::LLLReduction<Integer, Real> lll(gso, fplll::LLL_DEF_DELTA, fplll::LLL_DEF_ETA, fplll::LLL_DEFAULT);
  if (!lll.lll()) {
    std::fprintf(stderr, "LLL failed with status %d\n", lll.status);
    std::exit(1);
  }
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < basis.get_rows(); i++) {
    double norm2 = 0;
    for (int j = 0; j < basis.get_cols(); j++) norm2 += basis[i][j].get_d() * basis[i][j].get_d();
    least = std::min(least, norm2);
  }
  return least;
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  const long n = std::atol(argv[1]);
  const int d = std::atoi(argv[2]);
  // A sample of the candidates is spread evenly, since small multipliers reduce faster.
  const long stride = argc > 3 ? std::max(1L, (n - 1) / std::atol(argv[3])) : 1;
  Matrix primal(d, d), dual(d, d);
  double best_score = 0;
  long best_a = 1, visited = 0;
  for (long a = 1; a < n; a += stride, visited++) {
    primal.fill(0);
    dual.fill(0);
    primal[0][0] = 1L;
    dual[0][0] = n;
    long power = 1;
    for (int j = 1; j < d; j++) {
      power = power * a % n;
      primal[0][j] = power;
      primal[j][j] = n;
      dual[j][0] = n - power;
      dual[j][j] = 1L;
    }
    const double score = shortest_row(primal) * shortest_row(dual);
    if (score > best_score) {
      best_score = score;
      best_a = a;
    }
  }
  std::printf("%ld %ld\n", best_a, visited);
}
