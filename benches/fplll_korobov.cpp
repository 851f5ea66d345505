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

// fplll takes each row's length from the matrix that it first sees, ignoring trailing zeros.
static Matrix full_matrix(int d) {
  Matrix matrix(d, d);
  matrix.fill(1);
  return matrix;
}

// One basis with its reduction state, reused for every candidate: building it anew is up to 60 % slower.
struct Reducer {
  Matrix basis, no_transform, no_inverse;
  fplll::MatGSO<Integer, Real> gso;
  fplll::LLLReduction<Integer, Real> lll;

  explicit Reducer(int d)
      : basis(full_matrix(d)),
        gso(basis, no_transform, no_inverse, fplll::GSO_DEFAULT),
        lll(gso, fplll::LLL_DEF_DELTA, fplll::LLL_DEF_ETA, fplll::LLL_DEFAULT) {
    gso.discover_all_rows();
  }

  // Reduces the basis and returns the squared length of its shortest row.
  double shortest_row() {
    const int d = basis.get_rows();
    gso.row_op_begin(0, d);
    gso.row_op_end(0, d);
    if (!lll.lll()) {
      std::fprintf(stderr, "LLL failed with status %d\n", lll.status);
      std::exit(1);
    }
    double least = std::numeric_limits<double>::infinity();
    for (int i = 0; i < d; i++) {
      double norm2 = 0;
      for (int j = 0; j < d; j++) norm2 += basis[i][j].get_d() * basis[i][j].get_d();
      least = std::min(least, norm2);
    }
    return least;
  }
};

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  const long n = std::atol(argv[1]);
  const int d = std::atoi(argv[2]);
  // A sample of the candidates is spread evenly, since small multipliers reduce faster.
  const long stride = argc > 3 ? std::max(1L, (n - 1) / std::atol(argv[3])) : 1;
  Reducer primal_side(d), dual_side(d);
  Matrix &primal = primal_side.basis, &dual = dual_side.basis;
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
    const double score = primal_side.shortest_row() * dual_side.shortest_row();
    if (score > best_score) {
      best_score = score;
      best_a = a;
    }
  }
  std::printf("%ld %ld\n", best_a, visited);
}
