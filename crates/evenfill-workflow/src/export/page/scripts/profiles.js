// A response along one input while the others stay.

const PROFILE = { left: 38, right: 6, top: 17 };

const bandOf = (plot, lower, upper) => (lower.length ? `${plot.line([...lower, ...upper.reverse()])}z` : "");

// The axis that all of a view's profiles share. It holds the runs and the prediction at the setting, and any other
// values within one more range of the runs.
function responseScale({ response, position }, mean, others) {
  const usual = NumberScale.over([response.lows[position], response.highs[position]], response.is_log);
  const shares = [usual.share(mean), ...others.map((value) => clamp(usual.share(value), -1, 2))];
  // Growing in steps keeps it still while a slider moves.
  const ends = [Math.min(Math.floor(5 * least(shares)) / 5, 0), Math.max(Math.ceil(5 * most(shares)) / 5, 1)];
  return { scale: new NumberScale(...ends.map((end) => usual.value(end)), response.is_log), mean };
}

// One input's profiles, with a plot for each view.
class Profiles {
  constructor(model, input, views, node, width, move) {
    Object.assign(this, { model, input, views, node, pieces: [], stretches: [] });
    const height = views.length === 1 ? 125 : views.length === 2 ? 100 : 82;
    this.plots = views.map((_, place) => {
      const bottom = place === views.length - 1 ? 17 : 3;
      const plot = new Plot({ ...PROFILE, width, height: height + bottom, bottom });
      plot.shadings = model.shadings.map((own) => plot.layer({ fill: `url(#${own})` }));
      for (const name of ["band", "line", "guide"]) plot[`${name}Path`] = plot.layer({ class: name });
      plot.pointPath = plot.layer({ class: "point" }, false);
      plot.onClick(([share]) => move(valueAt(model, input, this.scale, share)));
      return plot;
    });
    node.replaceChildren(...this.plots.map((plot) => plot.node));
  }

  // The lines do not depend on this input's own value, so they may still be right.
  show(setting) {
    const others = setting.filter((_, input) => input !== this.input || this.model.gaps);
    Object.assign(this, { setting, scale: this.model.scale(this.input, setting) });
    const subject = JSON.stringify([others, this.scale, this.views.map(nameOf)]);
    if (subject !== this.subject) Object.assign(this, { subject, detail: 0 });
    this.node.classList.toggle("stale", this.detail === 0);
  }

  // A view's predictions where the constraints hold.
  means(view) {
    const isFeasible = ({ share }) =>
      !this.stretches.some(({ shading, ends }) => shading === "constraint" && ends[0] <= share && share <= ends[1]);
    return this.pieces
      .flat()
      .filter(isFeasible)
      .map((point) => point.values[view][0]);
  }

  // Draws what is known, on these axes.
  render(levels) {
    const { model, scale: across, setting, input } = this;
    const share = across.share(setting[input]);
    this.plots.forEach((plot, view) => {
      const [{ scale, mean }, name] = [levels[view], nameOf(this.views[view])];
      plot.drawAxes(across, scale, { above: name, below: view === this.plots.length - 1 ? "" : undefined });
      plot.node.setAttribute("aria-label", `${name} against ${model.inputs[input].name}`);
      plot.guidePath.setAttribute(
        "d",
        plot.line([
          [share, 0],
          [share, 1],
        ]),
      );
      plot.pointPath.setAttribute("d", plot.dots([[share, scale.share(mean)]]));
      const points = (piece, part) => piece.map((point) => [point.share, scale.share(point.values[view][part])]);
      plot.linePath.setAttribute("d", this.pieces.map((piece) => plot.line(points(piece, 0))).join(""));
      plot.bandPath.setAttribute(
        "d",
        this.pieces.map((piece) => bandOf(plot, points(piece, 1), points(piece, 2))).join(""),
      );
      const outline = ({ ends: [from, to] }) =>
        `${plot.line([
          [from, 0],
          [to, 0],
          [to, 1],
          [from, 1],
        ])}z`;
      model.shadings.forEach((shading, place) =>
        plot.shadings[place].setAttribute(
          "d",
          this.stretches
            .filter((own) => own.shading === shading)
            .map(outline)
            .join(""),
        ),
      );
    });
  }

  settingAt(share) {
    return this.model.moved(this.setting, [this.input], [this.scale.value(share)]);
  }

  // The stretches between these shares, each as its shading and its ends.
  stretchesOver(shares) {
    const shadingAt = (share) => this.model.shadingAt(this.settingAt(share));
    const stretches = [{ shading: shadingAt(0), ends: [0, 1] }];
    for (let place = 1; place < shares.length; place++) {
      const [last, shading] = [stretches.at(-1), shadingAt(shares[place])];
      if (shading === last.shading) continue;
      [last.ends[1]] = boundary([shares[place - 1]], [shares[place]], ([share]) => shadingAt(share) === last.shading);
      stretches.push({ shading, ends: [last.ends[1], 1] });
    }
    return stretches;
  }

  // It yields after each point, so that a slow model does not hold up the page.
  *compute(detail, count) {
    const { model, scale, views } = this;
    const stretches = this.stretchesOver(scale.nodes(count));
    // Off an equality the model knows nothing, so there a line stops.
    const drawn = model.gaps ? stretches.filter((own) => own.shading !== "constraint") : stretches;
    const [first, last] = [drawn[0]?.ends[0] ?? 0, drawn.at(-1)?.ends[1] ?? 0];
    const shares = scale.levels
      ? scale.levels.map((_, level) => scale.share(level))
      : scale.nodes(count).map((share) => first + share * (last - first));
    const points = [];
    for (const share of shares) {
      const setting = this.settingAt(share);
      points.push({
        share,
        values: views.map(({ response, position }) => response.band(setting).map((own) => own[position])),
      });
      yield;
    }
    const bar = ({ share, values }) => [-0.3, 0.3].map((offset) => ({ share: share + offset / shares.length, values }));
    Object.assign(this, { pieces: scale.levels ? points.map(bar) : [points], stretches, detail });
    this.node.classList.remove("stale");
  }
}
