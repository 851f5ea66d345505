// Numbers as text, and axes from values to shares of a length.

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const sequence = (count) => Array.from({ length: count }, (_, place) => place);
const least = (values) => values.reduce((a, b) => (b < a ? b : a), Infinity);
const most = (values) => values.reduce((a, b) => (b > a ? b : a), -Infinity);

function numeral(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const exponential = rounded.toExponential().replace("e+", "e");
  return size === 0 || (size >= 1e-3 && (size < 1e6 || String(rounded).length <= exponential.length))
    ? String(rounded)
    : exponential;
}

// The significant digits that show a value to this resolution.
function digitsFor(value, resolution) {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(resolution)) + 1;
  return Number.isNaN(digits) ? 1 : clamp(digits, 1, 15);
}

class NumberScale {
  // `values` are the only ones that it takes, if it has such a list.
  constructor(low, high, isLog, values = []) {
    const spare = high > low ? 0 : Math.abs(low) / 10 || 1;
    Object.assign(this, { low: low - spare, high: high + spare, isLog, marks: values.length <= 8 ? values : [] });
    this.ends = [this.low, this.high].map((end) => (isLog ? Math.log10(end) : end));
  }

  // It covers these values with a little to spare.
  static over(values, isLog) {
    const usable = values.filter((value) => Number.isFinite(value) && (value > 0 || !isLog));
    const tight = usable.length ? new NumberScale(least(usable), most(usable), isLog) : new NumberScale(1, 2, isLog);
    return new NumberScale(tight.value(-0.06), tight.value(1.06), isLog);
  }

  share(value) {
    return ((this.isLog ? Math.log10(Math.max(value, 1e-300)) : value) - this.ends[0]) / (this.ends[1] - this.ends[0]);
  }

  value(share) {
    if (share === 0 || share === 1) return share ? this.high : this.low;
    const along = this.ends[0] + share * (this.ends[1] - this.ends[0]);
    return this.isLog ? 10 ** along : along;
  }

  // So many shares from end to end.
  nodes(count) {
    return sequence(count).map((place) => place / (count - 1));
  }

  // At most about so many round values.
  ticks(count) {
    if (this.marks.length) return this.marks;
    const [first, last] = this.ends;
    const within = (values) => values.filter((value) => Math.abs(this.share(value) - 0.5) <= 0.5 + 1e-9);
    if (this.isLog && last - first > 0.7) {
      const decades = sequence(Math.ceil(last - first) + 2).map((place) => Math.floor(first) + place);
      const inDecades = (multiples, step) =>
        within(decades.filter((own) => own % step === 0).flatMap((own) => multiples.map((m) => Number(`${m}e${own}`))));
      const fine = [
        [1, 1.5, 2, 3, 5, 7],
        [1, 2, 5],
        [1, 3],
      ].map((multiples) => inDecades(multiples, 1));
      return fine.find((ticks) => ticks.length <= count) ?? inDecades([1], Math.ceil((last - first) / count));
    }
    const decade = Math.floor(Math.log10((this.high - this.low) / count));
    for (const step of [1, 2, 2.5, 5, 10, 20]) {
      const start = Math.floor(this.low / 10 ** decade / step);
      const ticks = within(sequence(count + 4).map((place) => Number(`${(start + place) * step}e${decade}`)));
      if (ticks.length <= count) return ticks;
    }
    return [];
  }

  label(value) {
    return numeral(value, 15);
  }
}

// Each level of a category has a band of its own.
class LevelScale {
  constructor(levels) {
    this.levels = levels;
  }

  share(level) {
    return (level + 0.5) / this.levels.length;
  }

  value(share) {
    return clamp(Math.floor(share * this.levels.length), 0, this.levels.length - 1);
  }

  // Both edges of each band.
  nodes() {
    return this.levels.flatMap((_, level) => [level + 1e-6, level + 1 - 1e-6]).map((own) => own / this.levels.length);
  }

  ticks(count) {
    return sequence(this.levels.length).filter((level) => level % Math.ceil(this.levels.length / (2 * count)) === 0);
  }

  label(level) {
    return this.levels[level];
  }
}
