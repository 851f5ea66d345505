// A response over two inputs, as filled contours with the runs on them.

const CONTOUR = { width: 600, height: 480, left: 84, right: 96, top: 26, bottom: 48, isLarge: true };
const PALETTE = [
  [252, 250, 214],
  [194, 230, 184],
  [118, 200, 192],
  [66, 152, 198],
  [52, 96, 170],
];

function colourAt(share) {
  const along = share * (PALETTE.length - 1);
  const first = Math.min(Math.floor(along), PALETTE.length - 2);
  return `rgb(${PALETTE[first].map((own, part) => Math.round(own + (along - first) * (PALETTE[first + 1][part] - own)))})`;
}

// Marching squares. `grid` has rows of nodes, and `crossing` finds the edge between a node inside and one outside.
// Returns the paths of the area inside and of its edge.
function region(plot, grid, isInside, crossing) {
  let [area, edge] = ["", ""];
  for (let row = 1; row < grid.length; row++) {
    const [below, above] = [grid[row - 1], grid[row]];
    // Neighbouring cells that lie wholly inside are drawn as one.
    let first = 0;
    for (let column = 1; column <= below.length; column++) {
      const corners = column < below.length ? [below[column - 1], below[column], above[column], above[column - 1]] : [];
      const inside = corners.map(isInside);
      if (corners.length && !inside.includes(false)) continue;
      if (first < column - 1)
        area += `${plot.line([below[first].at, below[column - 1].at, above[column - 1].at, above[first].at])}z`;
      first = column;
      if (!inside.includes(true)) continue;
      const [outline, cuts] = [[], []];
      corners.forEach((corner, place) => {
        const next = corners[(place + 1) % 4];
        if (inside[place]) outline.push(corner.at);
        if (inside[place] === inside[(place + 1) % 4]) return;
        outline.push(inside[place] ? crossing(corner, next) : crossing(next, corner));
        if (inside[place]) cuts.push(outline.length - 1);
      });
      area += `${plot.line(outline)}z`;
      edge += cuts.map((place) => plot.line([outline[place], outline[(place + 1) % outline.length]])).join("");
    }
  }
  return { area, edge };
}

class Contour {
  constructor(model, views, move, redraw) {
    const plot = new Plot(CONTOUR);
    Object.assign(this, { model, views, plot });
    this.fills = plot.area.appendChild(svg("g"));
    this.shadings = model.shadings.map((own) => plot.layer({ fill: `url(#${own})` }));
    this.bar = plot.node.appendChild(svg("g"));
    const classes = { halo: "halo", runs: "runs", failed: "failed", guide: "guide", ringHalo: "halo", ring: "ring" };
    this.paths = Object.fromEntries(
      Object.entries(classes).map(([name, own]) => [name, plot.layer({ class: own }, false)]),
    );
    plot.onClick((shares) =>
      move(
        this.axes,
        this.axes.map((input, axis) => valueAt(model, input, this.scales[axis], shares[axis])),
      ),
    );

    const { shares } = views[0].response;
    const weight = (input) => shares[input] - (model.inputs[input].levels.length ? 2 : 0);
    const [across, up] = sequence(model.inputs.length).sort((a, b) => weight(b) - weight(a));
    const lists = [
      ["response", model.responses, 0],
      ["across", model.inputs, across],
      ["up", model.inputs, up],
    ];
    this.choices = lists.map(([id, options, value]) => {
      const list = byId(`contour-${id}`);
      list.append(...options.map(({ name }, place) => html("option", { value: place }, name)));
      list.addEventListener("change", () => {
        // Choosing the other axis's input swaps the two.
        const [, first, second] = this.choices;
        if (first.value === second.value) (list === first ? second : first).value = this.axes[list === first ? 0 : 1];
        redraw();
      });
      return Object.assign(list, { value });
    });
    const marks = [
      ["run", { class: "runs", d: "M10 6h.01" }],
      ["the setting", { class: "ring", d: "M5 6a5 5 0 1 0 10 0a5 5 0 1 0-10 0" }],
    ];
    if (model.failed.length) marks.push(["failed run", { class: "failed", d: "M7 3l6 6m0-6l-6 6" }]);
    byId("contour-choice").lastElementChild.before(key([...marks, ...shadingKeys(model.shadings)]));
    byId("contour").append(plot.node);
    byId("contour").hidden = false;
  }

  show(setting) {
    const { model, plot, paths } = this;
    const [response, ...axes] = this.choices.map((list) => Number(list.value));
    const [view, scales] = [this.views[response], axes.map((input) => model.scale(input, setting))];
    const others = setting.filter((_, input) => !axes.includes(input));
    const subject = JSON.stringify([others, axes, scales, response, view.position]);
    if (subject !== this.subject) Object.assign(this, { subject, detail: 0 });
    Object.assign(this, { setting, view, axes, scales });
    this.fills.classList.toggle("stale", this.detail === 0);
    const [below, beside] = axes.map((input) => model.title(input));
    plot.drawAxes(...scales, { above: nameOf(view), below, beside });
    plot.node.setAttribute("aria-label", `Contours of ${nameOf(view)} over ${below} and ${beside}`);
    const [across, up] = axes.map((input, axis) => scales[axis].share(setting[input]));
    const ring = `${plot.line([[across, up]])}m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0`;
    for (const path of [paths.ring, paths.ringHalo]) path.setAttribute("d", ring);
    paths.guide.setAttribute(
      "d",
      plot.line([
        [across, 0],
        [across, 1],
      ]) +
        plot.line([
          [0, up],
          [1, up],
        ]),
    );
    if (this.drawnRuns !== plot.drawnAxes) this.drawRuns();
  }

  drawRuns() {
    const { model, plot, paths, axes, scales } = this;
    // Runs at one level are spread over its band by a Weyl sequence, so that they do not hide each other.
    const spread = (run, axis) => (scales[axis].levels ? 0.6 * (((run * [0.7549, 0.5698][axis]) % 1) - 0.5) : 0);
    const placed = (runs) =>
      runs
        .filter((values) => !axes.some((input) => model.isInactive(input, values)))
        .map((values, run) => axes.map((input, axis) => scales[axis].share(values[input] + spread(run, axis))))
        .filter((shares) => shares.every((share) => Math.abs(share - 0.5) < 0.501));
    const [dots, size] = [plot.dots(placed(model.runs)), model.runs.length > 400 ? 1.6 : 3.5];
    filled(paths.runs, { d: dots, style: `stroke-width: ${size}` }, []);
    filled(paths.halo, { d: dots, style: `stroke-width: ${1.5 * size}` }, []);
    paths.failed.setAttribute(
      "d",
      placed(model.failed)
        .map((at) => `${plot.line([at])}m-3.5-3.5l7 7m0-7l-7 7`)
        .join(""),
    );
    this.drawnRuns = plot.drawnAxes;
  }

  settingAt(shares) {
    return this.model.moved(
      this.setting,
      this.axes,
      shares.map((share, axis) => this.scales[axis].value(share)),
    );
  }

  *draw(detail, count) {
    const {
      model,
      plot,
      scales,
      view: { response, position },
    } = this;
    const grid = scales[1].nodes(count).map((up) => scales[0].nodes(count).map((across) => ({ at: [across, up] })));
    for (const node of grid.flat()) {
      const setting = this.settingAt(node.at);
      node.shading = model.shadingAt(setting);
      node.value = response.mean(setting)[0][position];
      yield;
    }
    this.drawLevels(grid, response.is_log, response.highs[position] - response.lows[position]);
    yield;
    model.shadings.forEach((shading, place) => {
      const holds = (shares) => model.shadingAt(this.settingAt(shares)) === shading;
      const { area } = region(
        plot,
        grid,
        (node) => node.shading === shading,
        (a, b) => boundary(a.at, b.at, holds),
      );
      this.shadings[place].setAttribute("d", area);
    });
    this.detail = detail;
    this.fills.classList.remove("stale");
  }

  // The levels span the part that keeps to the constraints.
  drawLevels(grid, isLog, rangeOfRuns) {
    const { plot } = this;
    const feasible = grid.flat().filter((node) => node.shading !== "constraint");
    const values = (feasible.length ? feasible : grid.flat()).map((node) => node.value);
    const [low, high] = [least(values), most(values)];
    const isFlat = high - low <= Math.max(isLog ? 0 : 1e-9 * rangeOfRuns, 1e-13 * Math.abs(high));
    const scale = new NumberScale(low, high, isLog && low > 0);
    const levels = isFlat ? [] : scale.ticks(10).filter((level) => level > low && level < high);
    const colours = sequence(levels.length + 1).map((band) => colourAt(band / Math.max(levels.length, 1)));
    const regions = levels.map((level) => {
      const crossing = (a, b) =>
        a.at.map((share, axis) => share + ((b.at[axis] - share) * (a.value - level)) / (a.value - b.value));
      return region(plot, grid, (node) => node.value >= level, crossing);
    });
    const areas = [
      `${plot.line([
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
      ])}z`,
      ...regions.map((own) => own.area),
    ];
    const edges = svg("path", { class: "isoline", d: regions.map((own) => own.edge).join("") });
    this.fills.replaceChildren(...areas.map((d, band) => svg("path", { d, fill: colours[band] })), edges);

    const [x, height] = [plot.x(1) + 12, plot.height / colours.length];
    const label = (share, text) =>
      svg("text", { x: x + 19, y: plot.y(share) + 4, ...squeezed(8.5 * text.length, 64) }, text);
    this.bar.replaceChildren(
      ...colours.map((fill, band) =>
        svg("rect", { x, y: plot.y((band + 1) / colours.length), width: 14, height, fill }),
      ),
      ...(isFlat
        ? [label(0.5, numeral(low, 4))]
        : levels.map((level, band) => label((band + 1) / colours.length, scale.label(level)))),
    );
  }
}
