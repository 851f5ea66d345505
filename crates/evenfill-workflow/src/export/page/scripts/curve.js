// A curve at the setting. Its slider chooses the position that the profiles and the contour show.

const CURVE = { height: 200, left: 38, right: 6, top: 8, bottom: 32 };

class Curve {
  constructor(model, view, width, redraw) {
    const { name, positions, lows, highs } = view.response;
    const plot = new Plot({ ...CURVE, width });
    Object.assign(this, { view, plot, start: view.response.mean(model.start)[0].slice() });
    this.across = new NumberScale(positions[0], positions.at(-1), false);
    this.ofRuns = [least(lows), most(highs)];
    this.paths = Object.fromEntries(
      ["range", "start", "band", "line", "guide", "point"].map((own) => [own, plot.layer({ class: own })]),
    );
    const choose = (position) => {
      view.position = clamp(position, 0, positions.length - 1);
      redraw();
    };
    const chooseNearest = (share) => {
      const gaps = positions.map((own) => Math.abs(this.across.share(own) - share));
      choose(gaps.indexOf(least(gaps)));
    };
    this.slider = html("input", { type: "range", max: 1, step: "any", "aria-label": `Position on ${name}` });
    this.slider.addEventListener("input", () => chooseNearest(Number(this.slider.value)));
    onArrowKeys(this.slider, (step) => choose(view.position + step));
    plot.onClick(([share]) => chooseNearest(share));
    plot.node.setAttribute("aria-label", `The curve ${name} at this setting`);
    const keys = key([
      ["at the starting setting", { class: "start", d: "M0 6H20" }],
      ["range of the runs", { class: "range" }],
    ]);
    const header = html("header", {}, html("label", {}, name), keys);
    this.node = html("div", { class: "card" }, header, rail(this.slider, CURVE), plot.node);
  }

  show(setting) {
    const {
      plot,
      across,
      view: { response, position },
    } = this;
    const [mean, lower, upper] = response.band(setting);
    const up = NumberScale.over([...this.ofRuns, least(mean), most(mean)], response.is_log);
    const points = (values) => response.positions.map((own, place) => [across.share(own), up.share(values[place])]);
    const marked = points(mean)[position];
    plot.drawAxes(across, up, { below: response.along });
    const shapes = {
      range: bandOf(plot, points(response.lows), points(response.highs)),
      start: plot.line(points(this.start)),
      band: bandOf(plot, points(lower), points(upper)),
      line: plot.line(points(mean)),
      guide: plot.line([
        [marked[0], 0],
        [marked[0], 1],
      ]),
      point: plot.dots([marked]),
    };
    for (const [name, shape] of Object.entries(shapes)) this.paths[name].setAttribute("d", shape);
    this.slider.value = marked[0];
    this.slider.setAttribute("aria-valuetext", nameOf(this.view));
  }
}
