// The model, as the plots ask about it. A setting is an array with a number for each input.

class Model {
  constructor(data) {
    const program = new Program(data.program);
    const evaluatorIfAny = (name) => (data.program.outputs[name] ? program.evaluator([name]) : null);
    Object.assign(this, { inputs: data.inputs, runs: data.runs, failed: data.failed });
    this.start = data.inputs.map((input) => input.start);
    this.responses = data.responses.map((response, place) => ({
      ...response,
      isCurve: response.positions.length > 0,
      mean: program.evaluator(["mean"], place),
      band: program.evaluator(["mean", "lower", "upper"], place),
      whole: program.evaluator(["mean", "lower", "upper", "sd"], place),
    }));
    this.doubts = data.doubts;
    this.shadings = Object.keys(SHADINGS).filter((own) => data.doubts.some((doubt) => doubt.shading === own));
    [this.flags, this.gaps, this.success] = ["doubts", "gaps", "success"].map(evaluatorIfAny);
  }

  title(input) {
    const { name, unit } = this.inputs[input];
    return unit ? `${name} (${unit})` : name;
  }

  doubtsAt(setting) {
    const [flags] = this.flags(setting);
    return this.doubts.filter((_, place) => flags[place] > 0);
  }

  // One shading at most: the gravest.
  shadingAt(setting) {
    const found = this.doubtsAt(setting).map((doubt) => doubt.shading);
    return ["constraint", "failure", "far"].find((shading) => found.includes(shading));
  }

  isInactive(input, setting) {
    const [decider, values] = this.inputs[input].inactive ?? [0, []];
    return values.some((value) => Math.abs(setting[decider] - value) <= 1e-11 * Math.abs(value));
  }

  // An input's axis, which stretches to any value that was typed.
  scale(input, setting) {
    const { levels, low, high, is_log, values } = this.inputs[input];
    const value = setting[input];
    return levels.length
      ? new LevelScale(levels)
      : new NumberScale(Math.min(low, value), Math.max(high, value), is_log, values);
  }

  // The nearest value that an input can take.
  snapped(input, value) {
    const { values, is_whole } = this.inputs[input];
    if (is_whole && !values.length) return Math.round(value);
    return values.reduce(
      (best, own) => (Math.abs(own - value) < Math.abs(best - value) ? own : best),
      values[0] ?? value,
    );
  }

  // The setting with some inputs changed. Others make room where an equality asks for that, as in a mixture.
  moved(setting, changed, values) {
    const moved = setting.slice();
    changed.forEach((input, place) => (moved[input] = values[place]));
    if (!this.gaps) return moved;
    const free = sequence(moved.length).filter(
      (input) => !changed.includes(input) && !this.inputs[input].levels.length,
    );
    for (let round = 0; round < 60; round++) {
      const steps = Array.from(this.gaps(moved)[0], (_, equality) => this.narrowGap(moved, equality, free));
      if (most(steps) < 1e-12) break;
    }
    return moved;
  }

  // One Newton step, shared out by how far each input is above its least, so that parts keep their proportions (Cox's
  // direction). Inputs with listed values move only if no other can. Returns the longest move, in ranges.
  narrowGap(setting, equality, free) {
    const gap = this.gaps(setting)[0][equality];
    const candidates = free.map((input) => {
      const { low, high, values, is_whole } = this.inputs[input];
      const [value, step] = [setting[input], 1e-7 * (high - low)];
      setting[input] = value + step;
      const slope = (this.gaps(setting)[0][equality] - gap) / step;
      setting[input] = value;
      const hasRoom = gap * slope > 0 ? value > low : value < high;
      return {
        input,
        low,
        high,
        slope,
        isListed: values.length > 0 || is_whole,
        hasRoom,
        weight: Math.max(value - low, 0),
      };
    });
    const involved = candidates.filter((own) => Math.abs(own.slope) > 0);
    const kind = involved.some((own) => !own.isListed) ? involved.filter((own) => !own.isListed) : involved;
    const movers = kind.filter((own) => own.hasRoom);
    // A part at its least stays there, unless nothing else can move.
    if (movers.every((own) => own.weight === 0)) for (const own of movers) own.weight = own.high - own.low;
    const total = movers.reduce((sum, own) => sum + own.weight * Math.abs(own.slope), 0);
    let longest = 0;
    for (const { input, low, high, slope, weight } of total > 0 ? movers : []) {
      const wanted = Math.min(setting[input] - (gap * weight * Math.sign(slope)) / total, high);
      const next = wanted < low + 1e-8 * (high - low) ? low : wanted;
      longest = Math.max(longest, Math.abs(next - setting[input]) / (high - low));
      setting[input] = next;
    }
    return longest;
  }

  // As `moved`, with every input at a value that it can take. Those with listed values are fixed one at a time.
  chosen(setting, changed, values) {
    const fixed = [...changed];
    let chosen = this.moved(setting, changed, values);
    this.inputs.forEach((_, input) => {
      const value = this.snapped(input, chosen[input]);
      if (value === chosen[input]) return;
      chosen[input] = value;
      fixed.push(input);
      chosen = this.moved(
        chosen,
        fixed,
        fixed.map((own) => chosen[own]),
      );
    });
    return chosen;
  }
}
