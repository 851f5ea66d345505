static void PREFIX_copy(double *restrict out, const double *from, int count) {
  for (int i = 0; i < count; i++) out[i] = from[i];
}

static void PREFIX_multiply(double *restrict out, const double *a, const double *b, int rows, int inner, int columns) {
  for (int i = 0; i < rows; i++, out += columns, a += inner) {
    if (columns == 1) {
      double sum = 0.0;
      for (int k = 0; k < inner; k++) sum += a[k] * b[k];
      out[0] = sum;
      continue;
    }
    for (int j = 0; j < columns; j++) out[j] = 0.0;
    for (int k = 0; k < inner; k++) {
      for (int j = 0; j < columns; j++) out[j] += a[k] * b[k * columns + j];
    }
  }
}

/* Forward substitution with a lower triangle, which is stored row by row. Four rows at a time keep the processor busy. */
static void PREFIX_substitute(double *out, const double *factor, const double *values, int n) {
  int i = 0;
  for (; i + 4 <= n; i += 4) {
    const double *r0 = factor, *r1 = r0 + i + 1, *r2 = r1 + i + 2, *r3 = r2 + i + 3;
    double s0 = values[i], s1 = values[i + 1], s2 = values[i + 2], s3 = values[i + 3];
    for (int k = 0; k < i; k++) {
      s0 -= out[k] * r0[k];
      s1 -= out[k] * r1[k];
      s2 -= out[k] * r2[k];
      s3 -= out[k] * r3[k];
    }
    out[i] = s0 = s0 * (1.0 / r0[i]);
    out[i + 1] = s1 = (s1 - s0 * r1[i]) * (1.0 / r1[i + 1]);
    out[i + 2] = s2 = (s2 - s0 * r2[i] - s1 * r2[i + 1]) * (1.0 / r2[i + 2]);
    out[i + 3] = (s3 - s0 * r3[i] - s1 * r3[i + 1] - s2 * r3[i + 2]) * (1.0 / r3[i + 3]);
    factor = r3 + i + 4;
  }
  for (; i < n; factor += ++i) {
    double sum = values[i];
    for (int k = 0; k < i; k++) sum -= out[k] * factor[k];
    out[i] = sum * (1.0 / factor[i]);
  }
}

static void PREFIX_solve(double *out, const double *factor, const double *values, int rows, int n) {
  for (int i = 0; i < rows; i++) PREFIX_substitute(out + i * n, factor, values + i * n, n);
}

/* A row whose pivot is lost in rounding is given no effect. */
static void PREFIX_cholesky(double *out, const double *matrix, int n) {
  double *row = out;
  for (int i = 0; i < n; row += ++i) {
    double square = matrix[i * n + i];
    PREFIX_substitute(row, out, matrix + i * n, i);
    for (int k = 0; k < i; k++) square -= row[k] * row[k];
    row[i] = square > LEAST_PIVOT ? sqrt(square) : DROPPED_PIVOT;
  }
}

/* The places of the nearest points, and then their squared distances. */
static void PREFIX_nearest(double *restrict out, const double *points, const double *point, const double *rates,
    int n, int d, int count) {
  double *distances = out + count;
  for (int i = 0; i < n; i++, points += d) {
    int place = i < count ? i : count - 1;
    double distance = 0.0;
    for (int k = 0; k < d; k++) {
      const double gap = points[k] * rates[k] - point[k];
      distance += gap * gap;
    }
    if (i >= count && !(distance < distances[place])) continue;
    for (; place > 0 && distance < distances[place - 1]; place--) {
      out[place] = out[place - 1];
      distances[place] = distances[place - 1];
    }
    out[place] = i;
    distances[place] = distance;
  }
}
