// Runs the model's graph: the routines that its loops call, and the order of the calls.

function copy(out, from) {
  out.set(from);
}

function multiply(out, a, b, rows, inner, columns) {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < inner; k++) sum += a[i * inner + k] * b[k * columns + j];
      out[i * columns + j] = sum;
    }
  }
}

// Forward substitution in place, with a lower triangle that is stored row by row. Four rows at a time are faster.
function substitute(x, factor, n) {
  let i = 0;
  let r0 = 0;
  for (; i + 4 <= n; i += 4) {
    const r1 = r0 + i + 1,
      r2 = r1 + i + 2,
      r3 = r2 + i + 3;
    let s0 = x[i],
      s1 = x[i + 1],
      s2 = x[i + 2],
      s3 = x[i + 3];
    for (let k = 0; k < i; k++) {
      const known = x[k];
      s0 -= known * factor[(r0 + k) | 0];
      s1 -= known * factor[(r1 + k) | 0];
      s2 -= known * factor[(r2 + k) | 0];
      s3 -= known * factor[(r3 + k) | 0];
    }
    x[i] = s0 = s0 * (1 / factor[r0 + i]);
    x[i + 1] = s1 = (s1 - s0 * factor[r1 + i]) * (1 / factor[r1 + i + 1]);
    x[i + 2] = s2 = (s2 - s0 * factor[r2 + i] - s1 * factor[r2 + i + 1]) * (1 / factor[r2 + i + 2]);
    x[i + 3] =
      (s3 - s0 * factor[r3 + i] - s1 * factor[r3 + i + 1] - s2 * factor[r3 + i + 2]) * (1 / factor[r3 + i + 3]);
    r0 = r3 + i + 4;
  }
  for (; i < n; r0 += ++i) {
    let sum = x[i];
    for (let k = 0; k < i; k++) sum -= x[k] * factor[r0 + k];
    x[i] = sum * (1 / factor[r0 + i]);
  }
}

function solve(out, factor, values, rows, n) {
  out.set(values);
  for (let i = 0; i < rows; i++) substitute(rows === 1 ? out : out.subarray(i * n), factor, n);
}

// A row whose pivot is lost in rounding is given no effect.
function cholesky(out, matrix, n) {
  for (let i = 0; i < n; i++) {
    const row = out.subarray((i * (i + 1)) / 2);
    for (let k = 0; k < i; k++) row[k] = matrix[i * n + k];
    substitute(row, out, i);
    let square = matrix[i * n + i];
    for (let k = 0; k < i; k++) square -= row[k] * row[k];
    row[i] = square > LEAST_PIVOT ? Math.sqrt(square) : DROPPED_PIVOT;
  }
}

// The places of the nearest points, and then their squared distances.
function nearest(out, points, point, rates, n, d, count) {
  for (let i = 0; i < n; i++) {
    let place = i < count ? i : count - 1;
    let distance = 0;
    for (let k = 0; k < d; k++) {
      const gap = points[i * d + k] * rates[k] - point[k];
      distance += gap * gap;
    }
    if (i >= count && !(distance < out[count + place])) continue;
    for (; place > 0 && distance < out[count + place - 1]; place--) {
      out[place] = out[place - 1];
      out[count + place] = out[count + place - 1];
    }
    out[place] = i;
    out[count + place] = distance;
  }
}

class Program {
  constructor(description) {
    this.description = description;
    this.arrays = [];
    // The setup's own matrices are large, so each is dropped after its last use.
    const lastUses = [];
    description.setup.forEach(([, slices], step) => slices.forEach(([array]) => (lastUses[array] = step)));
    const kept = [...description.steps.flatMap(([, slices]) => slices), ...Object.values(description.outputs).flat()];
    for (const [array] of kept) lastUses[array] = Infinity;
    description.setup.forEach((step, number) => {
      this.bound(step)();
      for (const [array] of step[1]) if (lastUses[array] === number) this.arrays[array] = undefined;
    });
    this.steps = description.steps.map((step) => this.bound(step));
  }

  slice([array, first, size]) {
    if (!this.arrays[array]) {
      const text = atob(this.description.constants[array] ?? "");
      const bytes = new Uint8Array(8 * this.description.sizes[array]);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      this.arrays[array] = new Float64Array(bytes.buffer);
    }
    return this.arrays[array].subarray(first, first + size);
  }

  // Along a profile only one input moves, so a step with a key works out only the rows whose key has changed.
  bound([number, slices, sizes, key]) {
    const operands = slices.map((own) => this.slice(own));
    const call = FUNCTIONS[number].bind(null, ...operands, ...sizes);
    if (key === null) return call;
    const keys = operands[key];
    const known = new Float64Array(keys.length).fill(NaN);
    return () => {
      for (let row = 0; row < keys.length; row++) {
        if (known[row] !== keys[row]) call(row);
        known[row] = keys[row];
      }
    };
  }

  // A function from a setting to these outputs, whose arrays the next call overwrites.
  evaluator(names, response = 0) {
    const wanted = names.map((name) => this.description.outputs[name][response]);
    const needed = new Set(wanted.map(([array]) => array));
    const steps = [];
    for (let step = this.steps.length - 1; step >= 0; step--) {
      const slices = this.description.steps[step][1];
      if (!needed.has(slices[0][0])) continue;
      for (const [array] of slices) needed.add(array);
      steps.push(this.steps[step]);
    }
    steps.reverse();
    const input = this.slice([0, 0, this.description.sizes[0]]);
    const outputs = wanted.map((own) => this.slice(own));
    return (setting) => {
      input.set(setting);
      for (let step = 0; step < steps.length; step++) steps[step]();
      return outputs;
    };
  }
}
