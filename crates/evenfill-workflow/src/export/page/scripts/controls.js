// One input's card: its name, a field or a list for its value, a slider, and room for its profiles.

const SLIDER_STEPS = 200;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

// A slider for plots with these margins. Its knob's centre spans their frames.
function rail(slider, { left, right }) {
  return html("div", { class: "rail", style: `margin: 0 ${right - 8}px 0 ${left - 8}px` }, ...(slider ? [slider] : []));
}

// For a slider whose values are listed. One step of its own would snap back to the same value.
function onArrowKeys(slider, stepBy) {
  slider.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    stepBy(step);
  });
}

// The round value at a share of an input's axis.
function valueAt(model, input, scale, share) {
  const value = scale.value(share);
  if (scale.levels || share === 0 || share === 1) return model.snapped(input, value);
  const resolution = (scale.value(share + 1 / SLIDER_STEPS) - value) / 2;
  const round = Math.abs(value) < resolution ? 0 : Number(value.toPrecision(digitsFor(value, resolution)));
  return model.snapped(input, clamp(round, scale.low, scale.high));
}

class Control {
  constructor(model, input, layout, move) {
    const { name, unit, levels, values, is_whole } = model.inputs[input];
    const id = `input-${input}`;
    Object.assign(this, { model, input });
    if (levels.length) {
      this.field = html("select", { id }, ...levels.map((level, value) => html("option", { value }, level)));
      this.field.addEventListener("change", () => move(Number(this.field.value)));
    } else {
      this.field = html("input", { id, type: "text", autocomplete: "off", "aria-describedby": `${id}-remark` });
      this.field.addEventListener("change", () => this.readField(move));
      this.slider = html("input", {
        id: `${id}-slider`,
        type: "range",
        max: SLIDER_STEPS,
        "aria-label": `${name} slider`,
      });
      this.slider.addEventListener("input", () =>
        move(valueAt(model, input, this.scale, this.slider.value / SLIDER_STEPS)),
      );
      if (values.length || is_whole) onArrowKeys(this.slider, (step) => move(this.neighbour(step)));
    }
    this.plots = html("div", { class: "plots" });
    this.remark = html("p", { id: `${id}-remark`, class: "remark", "aria-live": "polite" });
    const header = html(
      "header",
      {},
      html("label", { for: id }, name, unit ? html("small", {}, ` ${unit}`) : ""),
      this.field,
    );
    this.node = html("div", { class: "card" }, header, this.remark, rail(this.slider, layout), this.plots);
  }

  // The next listed value or whole number, one step of the slider away or more.
  neighbour(step) {
    const { model, input, scale, value } = this;
    const { values } = model.inputs[input];
    if (values.length) return values[clamp(values.indexOf(value) + step, 0, values.length - 1)];
    const next = valueAt(model, input, scale, clamp(scale.share(value) + step / SLIDER_STEPS, 0, 1));
    return next === value ? clamp(value + step, scale.low, scale.high) : next;
  }

  readField(move) {
    const text = this.field.value.trim().replace("−", "-");
    const [value, nearest] = [Number(text), this.model.snapped(this.input, Number(text))];
    let fault;
    // A comma could be a decimal mark or set off thousands.
    if (!NUMBER.test(text) || !(Math.abs(value) < 1e150)) fault = "Type a number, like 2.5 or 1e-3.";
    else if (this.model.inputs[this.input].is_log && value <= 0) fault = "Type a number above 0.";
    else if (Math.abs(nearest - value) > 1e-9 * Math.abs(value)) {
      const { values } = this.model.inputs[this.input];
      const examples = values.length && values.length <= 8 ? values : [nearest];
      fault = `Type one of its levels, like ${examples.map((own) => numeral(own, 12)).join(" or ")}.`;
    }
    if (!fault) return move(nearest);
    this.field.setAttribute("aria-invalid", true);
    this.remark.textContent = `${fault} It is still ${numeral(this.value, 6)}.`;
  }

  // `isExact` keeps every digit of a value that the user gave.
  show(setting, isExact) {
    const isInactive = this.model.isInactive(this.input, setting);
    if (setting[this.input] !== this.value || isExact) this.isExact = isExact;
    this.value = setting[this.input];
    this.scale = this.model.scale(this.input, setting);
    const digits = this.isExact ? 15 : Math.max(digitsFor(this.value, (this.scale.high - this.scale.low) / 1000), 5);
    this.field.value = this.slider ? numeral(this.value, digits) : this.value;
    this.field.removeAttribute("aria-invalid");
    this.remark.textContent = isInactive ? "It has no effect in this setting." : "";
    this.node.classList.toggle("inactive", isInactive);
    if (!this.slider) return;
    this.field.style.minWidth = `min(${this.field.value.length + 1.5}ch, 70%)`;
    this.slider.value = Math.round(SLIDER_STEPS * this.scale.share(this.value));
    this.slider.setAttribute("aria-valuetext", this.field.value);
  }
}
