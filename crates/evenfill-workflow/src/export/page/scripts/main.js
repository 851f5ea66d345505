// Holds the setting, and redraws what depends on it: first with few points, and then with more.

// For each pass, the points of a profile and those along a contour's side.
const PASSES = [
  { state: "drawn", profile: 13, contour: 13 },
  { state: "refined", profile: 61, contour: 49 },
];
// In milliseconds, how long a redraw works before it lets the browser paint: at first, from then on, and for print.
const FIRST_SLICE = 60;
const SLICE = 20;
const PRINT_WAIT = 5000;
// A slider that is still moving needs no finer pass, so that waits this long.
const PAUSE = 60;
// In pixels, before it is scaled to the paper.
const PRINTED_WIDTH = 820;
const SHOWN_AT_FIRST = 4;
// With more inputs than this, those that matter most come first.
const FEW_INPUTS = 12;

class Explorer {
  constructor(model) {
    Object.assign(this, { model, setting: model.chosen(model.start, [], []) });
    this.start = this.setting;
    this.views = model.responses.map((response, place) => {
      const ranges = response.highs.map((high, position) => high - response.lows[position]);
      return { response, position: ranges.indexOf(most(ranges)), isShown: place < SHOWN_AT_FIRST };
    });
    this.controls = model.inputs.map(
      (_, input) => new Control(model, input, PROFILE, (value) => this.move([input], [value])),
    );
    const share = (input) => most(model.responses.map((response) => response.shares[input]));
    this.order = sequence(model.inputs.length);
    if (model.inputs.length > FEW_INPUTS) this.order.sort((a, b) => share(b) - share(a));
    byId("profiles").append(...this.order.map((input) => this.controls[input].node));
    if (model.inputs.length > 1)
      this.contour = new Contour(model, this.views, this.move.bind(this), () => this.redraw());
    byId("reset").addEventListener("click", () => this.set(this.start));
    byId("copy").addEventListener("click", () => copyText(settingAsTable(model, this.setting)));
    addEventListener("resize", () => byId("profiles").clientWidth !== this.width && !this.isPrinting && this.layOut());
    addEventListener("beforeprint", () => {
      this.isPrinting = true;
      this.layOut(PRINTED_WIDTH);
      for (const deadline = performance.now() + PRINT_WAIT; performance.now() < deadline && !this.drawing.next().done;);
      this.renderProfiles();
    });
    addEventListener("afterprint", () => {
      this.isPrinting = false;
      this.layOut();
    });
    this.addGuide();
    this.addChoice();
    this.layOut();
  }

  addGuide() {
    const { model } = this;
    byId("guide").textContent = [
      "Move a slider or type a value. Each plot shows what changing that one input would do.",
      model.gaps ? "Inputs that must keep a total, or another equality, make room for each other." : "",
      model.inputs.length > FEW_INPUTS ? "The inputs that matter most come first." : "",
    ].join(" ");
    const keys = [
      ["prediction", { class: "line", d: "M0 6H20" }],
      ["95 % interval for a new run", { class: "band" }],
    ];
    byId("guide").after(key([...keys, ...shadingKeys(model.shadings)]));
    byId("readout").hidden = false;
    byId("making-room").hidden = !model.gaps;
  }

  addChoice() {
    byId("choice").hidden = this.views.length < 3;
    for (const view of this.views) {
      const box = Object.assign(html("input", { type: "checkbox" }), { checked: view.isShown });
      box.addEventListener("change", () => {
        view.isShown = box.checked;
        this.layOut();
      });
      byId("choice").append(html("label", {}, box, " ", view.response.name));
    }
  }

  layOut(width = byId("profiles").clientWidth) {
    const { model } = this;
    this.shown = this.views.filter((view) => view.isShown);
    this.width = width;
    const curves = this.shown.filter((view) => view.response.isCurve);
    const ofCurve = arranged(byId("curves"), width, curves.length, [420, Infinity]);
    this.curves = curves.map((view) => new Curve(model, view, ofCurve, () => this.redraw()));
    byId("curves").replaceChildren(...this.curves.map((curve) => curve.node));
    const ofProfile = arranged(byId("profiles"), width, model.inputs.length, [width < 600 ? 160 : 200, 420]);
    const longestWord = most(model.inputs.flatMap((input) => input.name.split(" ").map((word) => word.length)));
    byId("profiles").classList.toggle("long-names", 9 * longestWord + 90 > ofProfile);
    this.profiles = this.order.map(
      (input) =>
        new Profiles(model, input, this.shown, this.controls[input].plots, ofProfile, (value) =>
          this.move([input], [value]),
        ),
    );
    this.set(this.setting);
  }

  move(inputs, values) {
    this.set(this.model.chosen(this.setting, inputs, values), inputs);
  }

  set(setting, given = []) {
    this.setting = setting;
    this.controls.forEach((control, input) => control.show(setting, given.includes(input)));
    this.redraw();
  }

  redraw() {
    const { setting } = this;
    showPredictions(this.model, this.shown, setting);
    this.means = this.shown.map(({ response, position }) => response.mean(setting)[0][position]);
    for (const part of [...this.curves, ...this.profiles]) part.show(setting);
    this.contour?.show(setting);
    byId("explorer").dataset.state = "drawing";
    Object.assign(this, { drawing: this.passes(), hasNews: true });
    this.work(FIRST_SLICE);
  }

  renderProfiles() {
    const ofProfiles = (view) => this.profiles.flatMap((own) => own.means(view));
    const levels = this.shown.map((view, place) => responseScale(view, this.means[place], ofProfiles(place)));
    for (const profiles of this.profiles) profiles.render(levels);
  }

  // It yields true at the end of a pass.
  *passes() {
    for (const [place, pass] of PASSES.entries()) {
      for (const profiles of this.profiles) {
        if (profiles.detail > place) continue;
        yield* profiles.compute(place + 1, pass.profile);
        this.hasNews = true;
      }
      if (this.contour?.detail <= place) yield* this.contour.draw(place + 1, pass.contour);
      byId("explorer").dataset.state = pass.state;
      yield true;
    }
  }

  work(milliseconds) {
    const { drawing } = this;
    const deadline = performance.now() + milliseconds;
    let step = drawing.next();
    while (!step.done && !step.value && performance.now() < deadline) step = drawing.next();
    if (this.hasNews) this.renderProfiles();
    this.hasNews = false;
    if (!step.done) setTimeout(() => drawing === this.drawing && this.work(SLICE), step.value ? PAUSE : 0);
  }
}

// The text is painted first, since a large model takes seconds to set up.
byId("guide").textContent = "Setting up the model…";
setTimeout(() => new Explorer(new Model(JSON.parse(byId("data").textContent))), 20);
